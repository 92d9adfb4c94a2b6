import { randomBytes } from 'node:crypto'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Connection } from '../../dialects/connection'
import { NO_LOCK } from '../../dialects/dialect'
import { isIn, whereAll } from '../../sql/conditions'
import { sql, type Sql } from '../../sql/sql'
import { orderedId } from '../../util/ordered-id'
import type { SearchContext } from '../search-context'
import { routeOf } from '../sync/routes'
import type { Touch } from '../sync/touches'

export interface OutboxEntry {
  id: string
  attempts: number
  /** Undefined where the index no longer reads that table. */
  touch: Touch | undefined
}

/** Which entries to take. */
export interface EntryFilter {
  /** Only those of these indexes. Default: of all that this process knows. */
  indexes?: readonly IndexDefinition[]
  /** Only those that were added under this group. */
  group?: string
  /** Only those that were added before this id was made. */
  before?: string
  /** Leaves out failed entries that are not yet due at this time. */
  dueAt?: number
  /** Leaves out failed entries up to this id. */
  failedAfter?: string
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

  /** With `claim`, locks the entries and passes over those that another worker has locked. */
  async take(filter: EntryFilter, limit: number, claim: boolean): Promise<OutboxEntry[]> {
    const { dialect } = this.connection
    const { tables } = this.context
    const { indexes = this.context.indexes } = filter
    const o = tables.queue.as('o')
    const lock = claim ? dialect.lock('skip-locked') : NO_LOCK
    // An index that this process does not know may be known to a newer one.
    const known = isIn(
      o.indexId,
      indexes.map(({ id }) => id),
    )
    const rows = await this.connection.query(
      sql`SELECT ${o.id} AS id, ${o.indexId} AS owner, ${o.attempts} AS attempts, ${o.route} AS route, ${o.key} AS label
        FROM ${tables.queue.name} o${lock.afterTable}${whereAll([known, ...this.conditions(filter)])}
        ${dialect.page(o.id, limit)}${lock.atEnd}`,
    )
    return rows.map((row) => {
      const route = routeOf(
        indexes.find(({ id }) => id === String(row.owner))!,
        String(row.route),
      )
      const key = JSON.parse(String(row.label)) as Key
      const id = String(row.id)
      const isDeleted = id.endsWith(DELETED_MARK)
      const touch = route && key.length === route.match.length ? { route, key, isDeleted } : undefined
      return { id, attempts: Number(row.attempts), touch }
    })
  }

  async remove(entries: readonly OutboxEntry[]): Promise<void> {
    await this.connection.delete(this.context.tables.queue.deletion(entries.map(({ id }) => [id])))
  }

  async postpone({ id, attempts }: OutboxEntry, error: unknown): Promise<void> {
    const { queue } = this.context.tables
    const retryAt = Date.now() + Math.min(FIRST_RETRY_MS * 2 ** attempts, MAX_RETRY_MS)
    const reason = String(error).slice(0, 1000).replaceAll('\0', '').toWellFormed()
    const [tries, due, why, key] = (['attempts', 'retryAt', 'error', 'id'] as const).map((name) =>
      queue.column(name),
    )
    await this.connection.query(
      sql`UPDATE ${queue.name} SET ${tries} = ${attempts + 1}, ${due} = ${retryAt}, ${why} = ${reason} WHERE ${key} = ${id}`,
    )
  }

  private conditions({ group, before, dueAt, failedAfter }: EntryFilter): Sql[] {
    const o = this.context.tables.queue.as('o')
    return [
      // Ids are ASCII, and so is this bound, which a database in any encoding takes.
      group !== undefined && sql`${o.id} > ${group} AND ${o.id} < ${`${group}~`}`,
      before !== undefined && sql`${o.id} < ${before}`,
      dueAt !== undefined && sql`${o.retryAt} <= ${dueAt}`,
      failedAfter !== undefined && sql`(${o.attempts} = 0 OR ${o.id} > ${failedAfter})`,
    ].filter((condition) => condition !== false)
  }
}
