import { isDeepStrictEqual } from 'node:util'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Reader } from '../../dialects/connection'
import type { Dialect } from '../../dialects/dialect'
import type { SessionState } from '../../dialects/session-state'
import { unique } from '../../util/collections'
import type { SearchContext } from '../search-context'
import { watchesOf } from './routes'

/*
 * On PostgreSQL, a connection's search path and role decide which tables and rows a statement reaches. Work on the index
 * must see what its writer or searcher saw, even later and on another connection. Only this file reads and restores those
 * settings, and hidden-rows.ts deals with the rows that they hide. Other work has them in its `Workplace` or its `Connections`.
 */

/** Which tables and rows some work on the index can see. */
export interface Visibility extends SessionState {
  /**
   * Whether it belongs to the transaction that wrote the rows. Work after that transaction must restore its settings.
   */
  isWriters: boolean
  /** Whether work on other connections of the pool must restore its settings, although it is no writer's. */
  isPinned?: boolean
}

/** A `Workplace`, or some `Connections`. */
export interface Viewer {
  readonly visibility: Visibility
}

/** The same visibility, for work that goes on in other transactions or on other connections. */
export function pinned(visibility: Visibility): Visibility {
  return { ...visibility, isPinned: true }
}

/** Pins only the search path, so that the work finds the same tables but keeps the role of its own connection. */
export function pinnedToSchema(visibility: Visibility): Visibility {
  return pinned({ ...visibility, settings: visibility.settings.filter(([name]) => name === 'search_path') })
}

/** Whether the work needs a transaction even to read, because only that can hold the settings of another. */
export function needsRestoring({ session }: Dialect, { isWriters, isPinned }: Visibility): boolean {
  return session !== undefined && (isWriters || isPinned === true)
}

/** Gives the connection's transaction the settings of `visibility`. */
export async function restore(connection: Reader, { settings }: Pick<Visibility, 'settings'>): Promise<void> {
  await connection.query(connection.dialect.session!.restore(settings))
}

/** Runs `statement`. If that changed the visibility, runs `work` under the one from `before` it. */
export async function acrossChange<Result>(
  connection: Reader,
  before: Visibility,
  statement: () => Promise<Result>,
  work: () => Promise<void>,
): Promise<Result> {
  const result = await statement()
  const settings = await connection.dialect.session!.reread((read) => connection.query(read), before.settings)
  if (isDeepStrictEqual(before.settings, settings)) return result
  await restore(connection, before)
  await work()
  await restore(connection, { settings })
  return result
}

export function searchPathOf({ settings }: Visibility): string | undefined {
  return new Map(settings).get('search_path')
}

/** Whether the connection has left its own role by SET ROLE. */
export function hasAssumedRole({ settings }: Visibility): boolean {
  return new Map(settings).get('role') !== 'none'
}

export const FULL_VISIBILITY: Visibility = {
  tableSet: '',
  restricted: [],
  isolation: 'latest',
  settings: [],
  isWriters: false,
}

/** What the connection sees now of the tables that `indexes` read. */
export async function visibilityOf(
  context: SearchContext,
  data: Reader,
  indexes: Iterable<IndexDefinition>,
  changes: readonly string[] = [],
): Promise<Visibility> {
  const tables = unique([...indexes].flatMap(watchesOf).map(({ table }) => table))
  const state = await data.dialect.session?.read(
    (statement) => data.query(statement),
    context.tables.queue.metadata,
    tables,
    changes,
  )
  return { ...FULL_VISIBILITY, ...state }
}
