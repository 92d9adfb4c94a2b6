import type { IndexDefinition } from '../../definition/index-definition'
import type { Reader } from '../../dialects/connection'
import type { SessionState } from '../../dialects/session-state'
import { unique } from '../../util/collections'
import type { SearchContext } from '../search-context'
import { watchesOf } from './routes'

/** Which tables and rows some work on the index can see. */
export interface Visibility extends SessionState {
  /**
   * Whether it belongs to the transaction that wrote the rows. Work after that transaction must restore its settings.
   */
  isWriters: boolean
  /** Whether work on other connections of the pool must restore its settings, although it is no writer's. */
  isPinned?: boolean
}

/** Whether it was read in another transaction than the one that the work runs in. */
export function isCarried({ isWriters, isPinned }: Visibility): boolean {
  return isWriters || isPinned === true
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
