import type { IndexDefinition } from '../../indexing/definition/index-definition'
import type { IndexReader } from '../../indexing/storage/index-store'
import { NO_SQL, sql } from '../../sql/sql'
import { entryOf, sumOf } from '../../util/collections'
import type { PartitionState } from './terms'
import { WordList } from './word-list'

const MAX_CACHED_WORDS = 3_000_000
const WORDS_PER_STATEMENT = 20_000

interface Cached {
  epoch: string
  generation: number
  list: WordList
  /** The load in progress, which other searches wait for instead of repeating it. */
  loading?: Promise<void>
}

/** By partition, the least recently used first. */
const caches = new WeakMap<IndexDefinition, Map<string, Cached>>()

/**
 * The words of these partitions as of `partitions`' states, or later. A cached list catches up by the
 * generation of the folds that it missed, so it never lacks a word that another process wrote.
 */
export async function wordListsOf(
  store: IndexReader,
  index: IndexDefinition,
  partitions: ReadonlyMap<string, PartitionState>,
): Promise<WordList[]> {
  const cache = entryOf(caches, index, () => new Map<string, Cached>())
  const unfolded = new WordList()
  const lists = [unfolded]
  for (const [partition, { version, pending }] of partitions) {
    for (const terms of pending)
      for (const { folded, documents } of terms) if (documents > 0) unfolded.add(folded)
    if (!version) continue
    const known = cache.get(partition)
    const cached =
      known?.epoch === version.epoch ? known : { epoch: version.epoch, generation: 0, list: new WordList() }
    cache.delete(partition)
    cache.set(partition, cached)
    // Another search's failure is its own to report.
    while (cached.loading) await cached.loading.catch(() => undefined)
    if (cached.generation < version.generation) {
      cached.loading = catchUp(store, partition, cached, version.generation).finally(
        () => (cached.loading = undefined),
      )
      await cached.loading
      evict(cache)
    }
    lists.push(cached.list)
  }
  return lists
}

async function catchUp(
  { connection, tables }: IndexReader,
  partition: string,
  cached: Cached,
  generation: number,
): Promise<void> {
  const w = tables.terms.as('w')
  const hint =
    cached.generation > 0 ? connection.dialect.forceIndex(tables.terms.indexOn('generation')) : NO_SQL
  const select = sql`SELECT ${w.folded} AS word FROM ${tables.terms.name} w${hint} WHERE ${w.partition} = ${partition}`
  if (cached.generation > 0) {
    const rows = await connection.query(
      sql`${select} AND ${w.generation} > ${cached.generation} AND ${w.generation} <= ${generation}`,
    )
    for (const { word } of rows) cached.list.add(String(word))
  } else {
    for (let after = NO_SQL, count = WORDS_PER_STATEMENT; count === WORDS_PER_STATEMENT;) {
      const rows = await connection.query(
        sql`${select}${after}${connection.dialect.page(w.folded, WORDS_PER_STATEMENT)}`,
      )
      for (const { word } of rows) cached.list.add(String(word))
      count = rows.length
      after = sql` AND ${w.folded} > ${String(rows.at(-1)?.word)}`
    }
  }
  cached.generation = generation
}

function evict(cache: Map<string, Cached>): void {
  let words = sumOf(cache.values(), ({ list }) => list.size)
  for (const [partition, { list }] of cache) {
    if (words <= MAX_CACHED_WORDS || cache.size === 1) return
    cache.delete(partition)
    words -= list.size
  }
}
