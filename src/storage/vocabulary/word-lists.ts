import { foldedOf } from '../../analysis/word'
import { NO_SQL, sql } from '../../sql/sql'
import type { Pacer } from '../../util/pacer'
import type { IndexReader, IndexStore } from '../index-store'
import type { CachedWords } from '../memory'
import { isValueList } from '../postings/value-lists'
import type { Delta, PartitionState } from './delta'
import { WordList } from './word-list'

const WORDS_PER_STATEMENT = 10_000

/**
 * The words of these partitions as of `partitions`' states, or later. A cached list catches up by the
 * generations that it missed, so it never lacks a word that another process wrote.
 */
export async function wordListsOf(
  store: IndexStore,
  indexId: string,
  partitions: ReadonlyMap<string, PartitionState>,
  pacer: Pacer,
): Promise<WordList[]> {
  const cache = store.memory.of(indexId).wordLists
  const lists: WordList[] = []
  for (const [partition, { version, pending }] of partitions) {
    for (const delta of pending) lists.push((delta.words ??= wordsOf(delta)))
    if (!version) continue
    const key = keyOf(store, partition)
    const known = cache.get(key)
    const cached =
      known?.epoch === version.epoch ? known : { epoch: version.epoch, generation: 0, list: new WordList() }
    if (cached !== known) cache.set(key, cached)
    // Another search's failure is its own to report.
    while (cached.loading) await cached.loading.catch(() => undefined)
    if (cached.generation < version.generation) {
      cached.loading = catchUp(store, partition, cached, version.generation, pacer).finally(
        () => (cached.loading = undefined),
      )
      await cached.loading
      cache.set(key, cached)
    }
    lists.push(cached.list)
  }
  return lists
}

/** Whether `wordListsOf` would at most have to catch up. */
export function hasWordLists(
  store: IndexStore,
  indexId: string,
  partitions: ReadonlyMap<string, PartitionState>,
): boolean {
  const cache = store.memory.of(indexId).wordLists
  return [...partitions].every(([partition, { version }]) => {
    const known = cache.get(keyOf(store, partition))
    return !version || (known?.epoch === version.epoch && known.generation > 0)
  })
}

// A schema that was cloned with its data has the epochs of the original.
function keyOf({ tableSet }: IndexStore, partition: string): string {
  return `${tableSet} ${partition}`
}

function wordsOf({ terms }: Delta): WordList {
  const list = new WordList()
  for (const { term, documents } of terms) if (documents > 0) addWord(list, foldedOf(term))
  return list
}

async function catchUp(
  { connection, tables }: IndexReader,
  partition: string,
  cached: CachedWords,
  generation: number,
  pacer: Pacer,
): Promise<void> {
  if (pacer.isDue) await pacer.pause()
  const w = tables.terms.as('w')
  const hint =
    cached.generation > 0 ? connection.dialect.forceIndex(tables.terms.indexOn('generation')) : NO_SQL
  const select = sql`SELECT ${w.folded} AS term FROM ${tables.terms.name} w${hint} WHERE ${w.partition} = ${partition}`
  if (cached.generation > 0) {
    const rows = await connection.query(
      sql`${select} AND ${w.generation} > ${cached.generation} AND ${w.generation} <= ${generation}`,
    )
    for (const { term } of rows) addWord(cached.list, String(term))
  } else {
    const list = new WordList()
    for (let after = NO_SQL, count = WORDS_PER_STATEMENT; count === WORDS_PER_STATEMENT;) {
      const rows = await connection.query(
        sql`${select}${after}${connection.dialect.page(w.folded, WORDS_PER_STATEMENT)}`,
      )
      for (const { term } of rows) addWord(list, String(term))
      if (pacer.isDue) await pacer.pause()
      count = rows.length
      after = sql` AND ${w.folded} > ${String(rows.at(-1)?.term)}`
    }
    cached.list = list
  }
  cached.generation = generation
}

function addWord(list: WordList, folded: string): void {
  if (!isValueList(folded)) list.add(folded)
}
