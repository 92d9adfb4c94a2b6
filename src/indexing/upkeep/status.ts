import type { DataSource } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { countTerms } from '../../engine/reader/term-count'
import { liveCountOf } from '../../engine/segment/segment'
import { sql } from '../../sql/sql'
import { storedIndexIds } from '../../storage/contents'
import { isBuilt, readRecord } from '../../storage/index-record'
import type { IndexReader } from '../../storage/index-store'
import { filesOf, retryingAfterMerges } from '../../storage/pages'
import { isUnreadable } from '../../storage/seal'
import { readSnapshot } from '../../storage/snapshot'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { sumOf, unique } from '../../util/collections'
import type { Following } from '../capture/state'
import { lookAtTriggers } from '../capture/triggers'
import { contextOf } from '../search-context'
import { withIndexRunner } from '../sync/connections'
import { withRunner } from '../sync/transactions'

/** The state of one index. */
export interface IndexStatus {
  index: string
  entity: string
  documents: number
  /** Distinct words. */
  terms: number
  /** Documents that were indexed under other settings. `reindex()` renews them. */
  outdated: number
  /** Entries in the outbox. */
  queued: number
  /** Those of them that have failed at least once. */
  failing: number
  /**
   * How writes that bypass TypeORM's builders reach the index: by `triggers`, by `comparison` of the index with its table,
   * or with `capture: false` not at all. An abandoned index has `none`.
   */
  followedBy: Following
  /** Set where the index has not been built yet, as before the first migration after `@Searchable` was added. */
  unindexed?: true
  /**
   * Set where no entity of the DataSource declares the index, as after a rename. `index` is then its id, which
   * `dropSearchIndex` takes, and `entity` is empty.
   */
  abandoned?: true
}

/** The state of every index of the DataSource, and of any other that its tables hold. It writes nothing. */
export const searchStatus = inOwningCopy(
  'searchStatus',
  async (dataSource: DataSource): Promise<IndexStatus[]> => {
    const context = contextOf(dataSource)
    const o = context.tables.queue.as('o')
    return withRunner(context, undefined, async (runner) => {
      const rows = await new Connection(runner).query(
        sql`SELECT ${o.indexId} AS owner, COUNT(*) AS queued, COUNT(NULLIF(${o.attempts}, 0)) AS failing
        FROM ${context.tables.queue.name} o GROUP BY ${o.indexId}`,
      )
      await lookAtTriggers(context, runner)
      const queues = new Map(rows.map((row) => [String(row.owner), row]))
      return withIndexRunner(context, runner, async (store) => {
        await store.connection.assertSeesOwnRows()
        const stored = await storedIndexIds(store)
        const statuses: IndexStatus[] = []
        for (const id of unique([
          ...context.indexes.map((index) => index.id),
          ...[...stored, ...queues.keys()].sort(),
        ])) {
          const index = context.indexes.find((one) => one.id === id)
          const size = await retryingAfterMerges(() => sizeOf(store, id, index?.fingerprint)).catch(
            (error: unknown) => {
              // An abandoned index must be listed even so, or it could not be dropped.
              if (index || !isUnreadable(error)) throw error
              return { documents: 0, terms: 0, outdated: 0 }
            },
          )
          const { queued = 0, failing = 0 } = queues.get(id) ?? {}
          statuses.push({
            index: index?.name ?? id,
            entity: index?.metadata.name ?? '',
            ...size,
            queued: Number(queued),
            failing: Number(failing),
            followedBy: index ? context.capture.followingOf(index) : 'none',
            ...(index && !isBuilt(await readRecord(store, id)) && { unindexed: true }),
            ...(!index && { abandoned: true }),
          })
        }
        return statuses
      })
    })
  },
)

/** Without a `fingerprint`, no document is outdated. */
async function sizeOf(
  store: IndexReader,
  indexId: string,
  fingerprint: string | undefined,
): Promise<Pick<IndexStatus, 'documents' | 'terms' | 'outdated'>> {
  const { segments } = await readSnapshot(store, indexId)
  const current = segments.filter(
    ({ segment: { layout } }) => layout.fingerprint === (fingerprint ?? layout.fingerprint),
  )
  const documents = sumOf(current, liveCountOf)
  const terms = await countTerms(current, () => filesOf(store, indexId))
  return { documents, terms, outdated: sumOf(segments, liveCountOf) - documents }
}
