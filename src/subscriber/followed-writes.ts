import type { EntityMetadata, QueryRunner } from 'typeorm'
import type { Connection } from '../dialects/connection'
import { ID_KINDS, idStart } from '../dialects/triggers/sqlite'
import type { Followed, TriggerDialect } from '../dialects/triggers/trigger-dialect'
import { triggerDialectFor } from '../dialects/trigger-dialect-for'
import { tokenOf } from '../indexing/capture/names'
import type { SearchContext } from '../indexing/search-context'
import { EVERYTHING } from '../indexing/sync/routes'
import type { Touch } from '../indexing/sync/touches'
import { sql } from '../sql/sql'
import type { ForeignKeyMetadata } from '../typeorm/metadata'
import { noEntityParameters, type Rewrite } from '../typeorm/entity-writes'
import { entryOf, unique } from '../util/collections'
import type { TableChange, WatchedTables } from './watched-tables'

/**
 * Keeps the triggers from noting what the subscriber indexes. On a server, the statement itself carries a mark, which
 * costs no round trip and cannot outlast it. The mark names each index and table, so whatever else the statement sets
 * off is noted, and so is all for an index that this process does not know. On SQLite the entries are removed again.
 */
export class FollowedWrites {
  private readonly tokens = new Map<string, string>()

  constructor(
    private readonly context: SearchContext,
    private readonly watched: WatchedTables,
  ) {}

  /** The mark for an update or a delete. The written rows count as followed for the indexes that watch `rows`. */
  markOf(change: TableChange, rows = change): Rewrite | undefined {
    const triggerDialect = this.marking
    if (!triggerDialect) return undefined
    const cascades = this.allCascadesOf(change)
    const { tablePath } = change.table
    const followed: Followed = {
      // MySQL's triggers on the written table note its cascades too.
      written: unique([rows, ...cascades].flatMap((own) => this.tokensOf(own, tablePath))),
      cascaded: unique(cascades.flatMap((own) => this.tokensOf(own))),
    }
    return (statement) => triggerDialect.mark!(statement, followed)
  }

  /** `overwriting` is what an upsert does to rows that exist. Every index gets the inserted ones. */
  markOfInsert(overwriting: TableChange): Rewrite | undefined {
    return this.markOf(overwriting, { table: overwriting.table, assignments: undefined })
  }

  /** For a statement after which every index that `tables` reach is compared in full. */
  markOfAll(tables: readonly EntityMetadata[]): Rewrite | undefined {
    const triggerDialect = this.marking
    if (!triggerDialect) return undefined
    const tokens = unique(tables.flatMap((table) => this.tokensOf({ table, assignments: undefined })))
    return (statement) => triggerDialect.mark!(statement, { written: tokens, cascaded: tokens })
  }

  /** The related rows that this process deletes itself are no sign of a TRUNCATE. */
  noteDelete(table: EntityMetadata): void {
    for (const index of this.watched.indexesReaching(table))
      this.context.capture.witnessesOf(index).related.clear()
  }

  /** Runs `clear`, whose TRUNCATE comes from no builder. */
  async clearing(
    runner: QueryRunner,
    table: EntityMetadata,
    clear: () => Promise<unknown>,
  ): Promise<unknown> {
    // Where TRUNCATE commits, it fires no trigger.
    const mark = this.context.dialect.transactions.truncateCommits ? undefined : this.markOfAll([table])
    const query = runner.query.bind(runner) as (text: string, ...rest: unknown[]) => Promise<never>
    runner.query = (text: string, ...rest: unknown[]) =>
      text.startsWith('TRUNCATE') ? query(mark?.(text) ?? text, noEntityParameters()) : query(text, ...rest)
    return clear().finally(() => (runner.query = query))
  }

  /** After a statement, removes what SQLite's triggers have noted of `touches`, which this transaction will index. */
  async forget(connection: Connection, touches: readonly Touch[]): Promise<void> {
    if (!connection.dialect.hasSingleConnection || !this.context.capture.hasTriggers) return
    const { queue } = this.context.tables
    const id = queue.column('id')
    const ids: string[][] = []
    for (const { route, key } of touches) {
      const starts = ID_KINDS.map((kind) => idStart(route.index.id, kind, route.id))
      if (route.id !== EVERYTHING) ids.push(...starts.map((start) => [start + JSON.stringify(key)]))
      else {
        const [first, end] = [
          idStart(route.index.id, ID_KINDS[0], ''),
          idStart(route.index.id, ID_KINDS[2], '~'),
        ]
        await connection.query(sql`DELETE FROM ${queue.name} WHERE ${id} > ${first} AND ${id} < ${end}`)
      }
    }
    await connection.delete(queue.deletion(ids))
  }

  private get marking(): TriggerDialect | undefined {
    const { settings, dataSource } = this.context
    const triggerDialect = settings.capture ? triggerDialectFor(dataSource) : undefined
    return triggerDialect?.mark && triggerDialect
  }

  private tokensOf(change: TableChange, table = change.table.tablePath): string[] {
    return this.watched
      .watchesOn(change)
      .map(({ row: { index } }) =>
        entryOf(this.tokens, index.id + table, () => tokenOf(this.context, index.id, table)),
      )
  }

  private allCascadesOf(change: TableChange, seen = new Set<ForeignKeyMetadata>()): TableChange[] {
    return this.watched
      .cascadesOf(change)
      .filter(({ foreignKey }) => seen.size < seen.add(foreignKey).size)
      .flatMap((cascade) => [cascade, ...this.allCascadesOf(cascade, seen)])
  }
}
