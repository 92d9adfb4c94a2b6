import { randomBytes } from 'node:crypto'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Connection, Reader } from '../../dialects/connection'
import { NO_LOCK } from '../../dialects/dialect'
import { isIn, isWithinRangeOf } from '../../sql/conditions'
import { sql, type Sql } from '../../sql/sql'
import { orderedId } from '../../util/ordered-id'
import { SearchError } from '../../util/search-error'
import type { SearchContext } from '../search-context'
import { EVERYTHING, OWN_ROWS, routeOf, STORED_ONLY } from '../sync/routes'
import type { Touch } from '../sync/touches'

export interface OutboxEntry {
  id: string
  attempts: number
  /** The route's id and the key, as they are stored. */
  route: string
  label: string
  /** Undefined where the index no longer reads that table. */
  touch: Touch | undefined
}

/** Which entries to take. */
export interface EntryFilter {
  /** Only those of these indexes. Default: of all that this process knows. */
  indexes?: readonly IndexDefinition[]
  /** Only those that were added under this group. */
  group?: string
  /** Only those with one of these ids, of which there is at least one. */
  ids?: readonly string[]
  /** Only those with a greater id. */
  after?: string
  /** Only those that were added before this id was made. */
  before?: string
  /** Leaves out failed entries that are not yet due at this time. */
  dueAt?: number
  /** Leaves out failed entries up to this id. */
  failedAfter?: string
  /** A condition on the entry, whose alias is `o`. */
  where?: Sql
}

/** Ends the id of an entry whose row was deleted. */
const DELETED_MARK = '.'

const FIRST_RETRY_MS = 1000
const MAX_RETRY_MS = 3_600_000

/** The table in the entities' database that holds touches until they are indexed. */
export class Outbox {
  constructor(
    private readonly context: SearchContext,
    private readonly connection: Connection,
  ) {}

  /** Entries of one `group`, an `orderedId`, can be taken by it later. */
  async add(touches: readonly Touch[], group = orderedId()): Promise<void> {
    const suffixes = randomBytes(6 * touches.length).toString('base64url')
    const rows = touches.map(({ route, key, isDeleted }, i) => {
      const id = group + suffixes.slice(8 * i, 8 * i + 8) + (isDeleted ? DELETED_MARK : '')
      return [id, route.index.id, 0, 0, route.id, JSON.stringify(key), '']
    })
    await this.connection.insert(this.context.tables.queue.insertion(rows))
  }

  /** Stores entries under the ids that they have. One with an `error` waits for its next attempt. */
  async put(
    index: IndexDefinition,
    entries: readonly (Omit<OutboxEntry, 'touch'> & { error?: unknown })[],
  ): Promise<void> {
    const rows = entries.map((entry) => {
      const { id, attempts, route, label } = entry
      const [retryAt, reason] =
        'error' in entry ? [retryTime(attempts - 1), this.reasonOf(entry.error)] : [0, '']
      return [id, index.id, attempts, retryAt, route, label, reason]
    })
    await this.connection.insert(this.context.tables.queue.insertion(rows))
  }

  take(filter: EntryFilter, limit: number, claim: boolean): Promise<OutboxEntry[]> {
    return takeEntries(this.context, this.connection, filter, limit, claim)
  }

  async remove(entries: readonly Pick<OutboxEntry, 'id'>[]): Promise<void> {
    await this.connection.delete(this.context.tables.queue.deletion(entries.map(({ id }) => [id])))
  }

  async postpone({ id, attempts }: OutboxEntry, error: unknown): Promise<void> {
    const { queue } = this.context.tables
    const [tries, due, why, key] = (['attempts', 'retryAt', 'error', 'id'] as const).map((name) =>
      queue.column(name),
    )
    await this.connection.query(
      sql`UPDATE ${queue.name} SET ${tries} = ${attempts + 1}, ${due} = ${retryTime(attempts)}, ${why} = ${this.reasonOf(error)} WHERE ${key} = ${id}`,
    )
  }

  private reasonOf(error: unknown): string {
    return this.context.settings.encryptionKey
      ? kindOf(error)
      : String(error).slice(0, 1000).replaceAll('\0', '').toWellFormed()
  }
}

/** The first entries by id. With `claim`, it locks them, and passes over those that another has locked. */
export async function takeEntries(
  { tables, indexes: all }: SearchContext,
  reader: Reader,
  { indexes = all, group, ids, after, before, dueAt, failedAfter, where }: EntryFilter,
  limit: number,
  claim = false,
): Promise<OutboxEntry[]> {
  const { dialect } = reader
  const o = tables.queue.as('o')
  const lock = claim ? dialect.lock('skip-locked') : NO_LOCK
  const range = [
    // Ids are ASCII, and so is this bound, which a database in any encoding takes.
    group !== undefined && sql`${o.id} > ${group} AND ${o.id} < ${`${group}~`}`,
    ids !== undefined && sql`${isIn(o.id, ids)} AND ${isWithinRangeOf(o.id, ids)}`,
    after !== undefined && sql`${o.id} > ${after}`,
    before !== undefined && sql`${o.id} < ${before}`,
  ].filter((condition) => condition !== false)
  const filters = [
    // An index that this process does not know may be known to a newer one.
    isIn(
      o.indexId,
      indexes.map(({ id }) => id),
    ),
    dueAt !== undefined && sql`${o.retryAt} <= ${dueAt}`,
    failedAfter !== undefined && sql`(${o.attempts} = 0 OR ${o.id} > ${failedAfter})`,
    where !== undefined && where,
  ].filter((condition) => condition !== false)
  const rows = await reader.query(
    sql`SELECT ${o.id} AS id, ${o.indexId} AS owner, ${o.attempts} AS attempts, ${o.route} AS route, ${o.key} AS label
      FROM ${tables.queue.name} o${lock.afterTable}${dialect.walk({ range, filters, order: o.id, limit })}${lock.atEnd}`,
  )
  return rows.map((row) => {
    const index = indexes.find(({ id }) => id === String(row.owner))!
    const [id, route, label] = [String(row.id), String(row.route), String(row.label)]
    const touch = touchOf(index, route, label, id.endsWith(DELETED_MARK))
    return { id, attempts: Number(row.attempts), route, label, touch }
  })
}

function retryTime(earlierAttempts: number): number {
  return Date.now() + Math.min(FIRST_RETRY_MS * 2 ** earlierAttempts, MAX_RETRY_MS)
}

/** A key that is damaged could have been any, so all documents are compared with their rows. */
function touchOf(
  index: IndexDefinition,
  routeId: string,
  label: string,
  isDeleted: boolean,
): Touch | undefined {
  const [route, key] = [routeOf(index, routeId), parseKey(label)]
  if (route?.id === EVERYTHING) return { route, key: key?.[0] === STORED_ONLY ? [STORED_ONLY] : [] }
  if (!route || (key && key.length !== route.match.length)) return undefined
  const isSound = key && (route.id !== OWN_ROWS || index.keys.keyOf(index.keys.documentOf(key)))
  return isSound ? { route, key, isDeleted } : { route: routeOf(index, EVERYTHING)!, key: [] }
}

function parseKey(label: string): Key | undefined {
  try {
    const key: unknown = JSON.parse(label)
    return Array.isArray(key) && key.every((part) => typeof part === 'string') ? key : undefined
  } catch {
    return undefined
  }
}

/** An error without its message, which may quote the row's text. */
function kindOf(error: unknown): string {
  return error instanceof SearchError ? error.code : 'INDEX_WRITE_FAILED'
}
