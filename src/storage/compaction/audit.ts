import type { IndexDefinition } from '../../definition/index-definition'
import { chunks, sumOf } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import { forEachDocumentPage } from '../documents/document-pages'
import { DocumentRows } from '../documents/document-rows'
import type { IndexStore, Transact } from '../index-store'
import { PostingChanges } from '../posting-changes'
import { DocumentSet } from '../postings/document-set'
import { NewestPostings } from '../postings/newest-postings'
import { keyOfList, type ListName } from '../postings/run'
import { loadRuns, StaleRead } from '../reading/load-runs'
import { lookUp } from '../reading/look-up'
import { clearTails } from '../vocabulary/term-rows'
import { lockCompaction } from '../vocabulary/totals'
import { allLists } from './list-names'

/** For each damaged list, by `keyOfList`, the documents that can still be read from it. */
type Damage = Map<string, ListName & { documents: Set<Int64> }>

/**
 * Finds the lists that fail a checksum or disagree with the vocabulary's count, and gives the documents that
 * they lack or wrongly have. With `repair`, those lists are written anew from the documents' rows.
 */
export async function auditLists(
  transact: Transact,
  index: IndexDefinition,
  repair: boolean,
): Promise<Set<Int64>> {
  const damage: Damage = new Map()
  for await (const names of allLists(transact, index))
    for (let isRead = false; !isRead;)
      isRead = await transact((store) => findDamage(store, index.id, names, damage))
  const wrong = new Set<Int64>()
  if (damage.size === 0) return wrong

  if (repair)
    for (const some of chunks(damage.values(), 200))
      await transact((store) => deleteLists(store, index, some))
  await forEachDocumentPage(transact, index.id, async (store, numbers) => {
    // Without the lock, a compaction could drop a tombstone just before the posting that it removes is restored.
    if (repair) await lockCompaction(store, index.id, [index.fingerprint])
    const { documents, revisions } = await new DocumentRows(store, index.id).read(numbers)
    const changes = new PostingChanges(index, true)
    for (const number of numbers) {
      const document = documents.get(number)
      if (!document) continue
      changes.restore(document, revisions.get(number)!, (term) => {
        const list = damage.get(keyOfList({ partition: document.partition, term }))
        if (list?.documents.delete(number) === false) wrong.add(number)
        return list !== undefined
      })
    }
    if (repair) await changes.write(store)
  })
  for (const { documents } of damage.values()) for (const number of documents) wrong.add(number)
  return wrong
}

/** Adds the damaged lists among `names` to `damage`. Returns false if a compaction changed one of them meanwhile. */
async function findDamage(
  store: IndexStore,
  indexId: string,
  names: readonly ListName[],
  damage: Damage,
): Promise<boolean> {
  const { entries } = await lookUp(store, { indexId, fingerprints: [] }, { wanted: names, lists: 'short' })
  const postings = new NewestPostings()
  for (const [key, { partition, term, documents, runs = [] }] of entries) {
    try {
      await loadRuns(store, runs)
    } catch (error) {
      if (error instanceof StaleRead) return false
      throw error
    }
    const readable = runs.filter(({ data }) => data)
    const found = new DocumentSet(sumOf(readable, (run) => run.postings))
    postings.readAll(readable, found)
    const live = found.members().filter((member) => !postings.isTombstone(member))
    if (readable.length < runs.length || live.length !== documents)
      damage.set(key, {
        partition,
        term,
        documents: new Set(Array.from(live, (member) => found.documentOf(member))),
      })
    entries.delete(key)
  }
  return true
}

async function deleteLists(
  store: IndexStore,
  index: IndexDefinition,
  names: readonly ListName[],
): Promise<void> {
  const { connection, tables } = store
  await lockCompaction(store, index.id, [index.fingerprint])
  const keys = names.map(({ partition, term }) => [partition, term])
  for (const table of [tables.postings, tables.runs])
    await connection.delete(table.deletion(keys, undefined, 2))
  await clearTails(store, names)
}
