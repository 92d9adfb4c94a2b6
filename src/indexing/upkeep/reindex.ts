import type { FindOptionsWhere, ObjectLiteral } from 'typeorm'
import { storedKeys } from '../../storage/contents'
import { changeRecord } from '../../storage/index-record'
import { assertFunction, assertKnownOptions } from '../../util/arguments'
import type { IndexDrift } from '../sync/differences'
import type { Targets } from '../sync/read-documents'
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
  if (options.onProgress !== undefined) assertFunction('onProgress', options.onProgress)
  const where = options.where === undefined ? undefined : [options.where].flat()
  const total = options.onProgress ? upkeep.indexes.length * (await upkeep.countRows(where)) : 0
  let [done, changed] = [0, 0]
  const report = (): unknown => options.onProgress?.({ done, total: Math.max(done, total) })
  const count = ({ missing, stale, orphaned }: IndexDrift): number => (changed += missing + stale + orphaned)
  await report()
  for (const index of upkeep.indexes) {
    const coversAll = upkeep.coversAll(index, where)
    const inspected = await upkeep.inspect(index, coversAll ? 'replace' : 'ignore')
    if (coversAll) await upkeep.sync(inspected, upkeep.orphans(inspected), 'mend', count)
    await upkeep.sync(inspected, upkeep.rows(index, where), 'mend', (drift, batch) => {
      count(drift)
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
  const where = options.where === undefined ? undefined : [options.where].flat()
  let changed = 0
  for (const index of upkeep.indexes) {
    const coversAll = upkeep.coversAll(index, where)
    const inspected = await upkeep.inspect(index, coversAll ? 'replace' : 'ignore')
    await changeRecord(inspected.access, (record) => record && { ...record, leavesOut: true })
    const everyDocument = async function* (): AsyncGenerator<Targets> {
      for await (const page of storedKeys(inspected.access, index.id))
        yield new Map(page.map((key) => [key, undefined]))
    }
    const pages = upkeep
      .backlogOf(index)
      .forgetting(coversAll ? everyDocument() : upkeep.rows(index, where), coversAll)
    await upkeep.sync(inspected, pages, 'remove', ({ orphaned }) => (changed += orphaned))
  }
  await upkeep.finish(changed, where ? [] : upkeep.indexes)
}
