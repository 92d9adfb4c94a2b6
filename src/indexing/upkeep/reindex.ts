import type { FindOptionsWhere, ObjectLiteral } from 'typeorm'
import { documentPages } from '../../storage/documents/document-pages'
import { assertKnownOptions } from '../../util/arguments'
import type { SyncOutcome, Targets } from '../sync/sync-documents'
import type { Upkeep } from './upkeep'

/** How far a rebuild has come. An entity with two indexes counts each row twice. */
export interface ReindexProgress {
  done: number
  total: number
}

/** Options of `unindex`. */
export interface UnindexOptions<Entity = ObjectLiteral> {
  /** Only these rows, as in `find()`. Default: all. */
  where?: FindOptionsWhere<Entity> | FindOptionsWhere<Entity>[]
}

/** Options of `reindex`. */
export interface ReindexOptions<Entity = ObjectLiteral> extends UnindexOptions<Entity> {
  /** Called at the start and after each batch. A promise that it returns is awaited. */
  onProgress?: (progress: ReindexProgress) => unknown
}

export async function reindex(upkeep: Upkeep, options: ReindexOptions): Promise<void> {
  assertKnownOptions('reindex()', options, ['where', 'onProgress'])
  const where = options.where && [options.where].flat()
  const total = options.onProgress ? upkeep.indexes.length * (await upkeep.countRows(where)) : 0
  let [done, changed] = [0, 0]
  const report = (): unknown => options.onProgress?.({ done, total: Math.max(done, total) })
  const count = ({ missing, stale, orphaned }: SyncOutcome): number => (changed += missing + stale + orphaned)
  await report()
  for (const index of upkeep.indexes) {
    if (!where) await upkeep.audit(index, true)
    if (upkeep.coversAll(index, where)) await upkeep.sync(index, upkeep.orphans(index), 'rebuild', count)
    await upkeep.sync(index, upkeep.rows(index, where), 'rebuild', (outcome, batch) => {
      count(outcome)
      done += batch.size
      return report()
    })
  }
  await upkeep.finish(
    changed,
    where ? [] : upkeep.indexes,
    upkeep.indexes.filter((index) => upkeep.coversAll(index, where)),
  )
}

export async function unindex(upkeep: Upkeep, options: UnindexOptions): Promise<void> {
  assertKnownOptions('unindex()', options, ['where'])
  const where = options.where && [options.where].flat()
  let changed = 0
  for (const index of upkeep.indexes) {
    const everyDocument = async function* (): AsyncGenerator<Targets> {
      for await (const page of documentPages(await upkeep.store(), index.id)) {
        yield new Map(page.map(({ document }) => [document, undefined]))
      }
    }
    const pages = upkeep.coversAll(index, where) ? everyDocument() : upkeep.rows(index, where)
    await upkeep.sync(index, pages, 'remove', ({ orphaned }) => (changed += orphaned))
  }
  await upkeep.finish(changed, where ? [] : upkeep.indexes)
}
