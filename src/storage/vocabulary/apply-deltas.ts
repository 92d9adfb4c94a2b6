import type { Row } from '../../dialects/dialect'
import { sql } from '../../sql/sql'
import { chunks, entryOf } from '../../util/collections'
import type { IndexStore } from '../index-store'
import { ALL_BUCKETS } from '../partition'
import type { ListName } from '../postings/run'
import { parseDelta } from './delta'
import { isCountChanged, PartitionChange } from './partition-change'
import { termKeyOf, uncountedLists } from './term-rows'
import { addTotals } from './totals'

/*
 * Writers only append deltas, so they never wait on a shared counter. Now and then, in a short transaction of
 * its own, the deltas are added into the totals and the vocabulary. Readers add whatever is still pending.
 */
const DELTAS_PER_STEP = 100
/** About 200,000 terms, which bounds a step's memory. */
const CHARACTERS_PER_STEP = 3_000_000

/** Applies some deltas. Gives the lists that are due for packing, and says whether more deltas may be left. */
export async function applyDeltas(
  store: IndexStore,
  indexId: string,
): Promise<{ due: ListName[]; hasMore: boolean }> {
  const { connection, tables } = store
  const { dialect } = connection
  const x = tables.deltas.as('x')
  const lock = dialect.lock('skip-locked')
  const pending = await connection.query(
    sql`SELECT ${x.id} AS id, ${x.fingerprint} AS fingerprint, ${x.bucket} AS bucket, ${x.documents} AS documents,
      ${x.length} AS words, ${x.terms} AS terms FROM ${tables.deltas.name} x${lock.afterTable}
      WHERE ${x.indexId} = ${indexId}${dialect.page(x.id, DELTAS_PER_STEP)}${lock.atEnd}`,
  )
  if (pending.length === 0) return { due: [], hasMore: false }
  let characters = 0
  const deltas = pending.filter(
    ({ terms }, i) => (characters += String(terms).length) < CHARACTERS_PER_STEP || i === 0,
  )
  const changes = new Map<string, PartitionChange>()
  const layouts = new Map<string, string>()
  for (const delta of deltas) {
    const changeOf = (bucket: unknown): PartitionChange =>
      entryOf(changes, String(delta.fingerprint) + String(bucket), () => new PartitionChange())
    const own = changeOf(delta.bucket)
    for (const change of [own, changeOf(ALL_BUCKETS)]) {
      change.documents += Number(delta.documents)
      change.length += Number(delta.words)
    }
    const { layout, terms } = parseDelta(String(delta.terms))
    if (layout) layouts.set(String(delta.fingerprint), layout)
    for (const { term, stem, documents, leads, isDue } of terms) {
      const number = own.addTerm(term, stem, documents, leads)
      if (isDue) own.due.add(number)
    }
  }
  const due = await addTerms(store, changes, await addTotals(store, indexId, changes, layouts))
  await connection.delete(tables.deltas.deletion(deltas.map((delta) => [indexId, String(delta.id)])))
  return { due, hasMore: pending.length === DELTAS_PER_STEP || deltas.length < pending.length }
}

/** Returns the lists that are due. Those that no document has any more always are, so that their words go. */
async function addTerms(
  { connection, tables }: IndexStore,
  changes: ReadonlyMap<string, PartitionChange>,
  generations: ReadonlyMap<string, number>,
): Promise<ListName[]> {
  const due: ListName[] = []
  const maybeUnused: ListName[] = []
  function* rows(): Generator<Row> {
    for (const [partition, change] of changes) {
      for (const counts of change.sortedTerms()) {
        const { term, stem, documents, leads, isDue } = counts
        if (isDue) due.push({ partition, term })
        if (documents <= 0) maybeUnused.push({ partition, term })
        if (isCountChanged(counts))
          yield [...termKeyOf({ partition, term }), stem, documents, leads, generations.get(partition)]
      }
    }
  }
  await connection.insert(tables.terms.insertion(rows(), { add: ['documents', 'leads'] }))
  for (const batch of chunks(maybeUnused, 5000)) {
    const unused = await uncountedLists({ connection, tables }, batch)
    await connection.delete(tables.terms.deletion(unused.map(termKeyOf)))
    due.push(...unused)
  }
  return due
}
