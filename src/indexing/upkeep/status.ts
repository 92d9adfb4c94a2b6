import type { DataSource } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { sql } from '../../sql/sql'
import { documentCounts, termCount } from '../../storage/vocabulary/index-sizes'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { unique } from '../../util/collections'
import { contextOf } from '../search-context'
import { compactWhatIsDue } from '../sync/compaction'
import { readerConnections, withIndexRunner } from '../sync/connections'
import { withRunner } from '../sync/transactions'
import { FULL_VISIBILITY } from '../sync/visibility'
import { coverageOf } from './unindexed-table'

/** The state of one index. */
export interface IndexStatus {
  index: string
  entity: string
  documents: number
  /** Distinct words, counted once for each scope that has them. */
  terms: number
  /** Documents that were indexed under other settings. `reindex()` renews them. */
  outdated: number
  /** Entries in the outbox. */
  queued: number
  /** Those of them that have failed at least once. */
  failing: number
  /** Set where the table has rows of which most are not in the index, as before its first `reindex()`. */
  unindexed?: true
  /**
   * Set where no entity of the DataSource declares the index, as after a rename. `index` is then its id, which
   * `dropSearchIndex` takes, and `entity` is empty.
   */
  abandoned?: true
}

/** The state of every index of the DataSource, and of any other that its tables hold. Needs no right to write. */
export const searchStatus = inOwningCopy(
  'searchStatus',
  async (dataSource: DataSource): Promise<IndexStatus[]> => {
    const context = contextOf(dataSource)
    const o = context.tables.queue.as('o')
    return withRunner(context, undefined, async (runner) => {
      const indexContext = await context.indexContext()
      await compactWhatIsDue(context, runner, FULL_VISIBILITY, 0).catch((error: unknown) => {
        if (indexContext.dialect.classify(error) !== 'read-only') throw error
      })
      const rows = await new Connection(runner).query(
        sql`SELECT ${o.indexId} AS owner, COUNT(*) AS queued, COUNT(NULLIF(${o.attempts}, 0)) AS failing
        FROM ${context.tables.queue.name} o GROUP BY ${o.indexId}`,
      )
      const queues = new Map(rows.map((row) => [String(row.owner), row]))
      return withIndexRunner(context, runner, async (store) => {
        const connections = readerConnections(context, runner, store)
        const counts = await documentCounts(store)
        const statuses: IndexStatus[] = []
        for (const id of unique([
          ...context.indexes.map((index) => index.id),
          ...[...counts.keys(), ...queues.keys()].sort(),
        ])) {
          const index = context.indexes.find((one) => one.id === id)
          const size = { documents: 0, terms: 0, outdated: 0 }
          for (const [definition, documents] of counts.get(id) ?? []) {
            const isOutdated = index !== undefined && definition !== index.fingerprint
            size[isOutdated ? 'outdated' : 'documents'] += documents
            if (!isOutdated) size.terms += await termCount(store, id, definition)
          }
          const { queued = 0, failing = 0 } = queues.get(id) ?? {}
          statuses.push({
            index: index?.name ?? id,
            entity: index?.metadata.name ?? '',
            ...size,
            queued: Number(queued),
            failing: Number(failing),
            ...(index && (await coverageOf(connections, index)) === 'unindexed' && { unindexed: true }),
            ...(!index && { abandoned: true }),
          })
        }
        return statuses
      })
    })
  },
)
