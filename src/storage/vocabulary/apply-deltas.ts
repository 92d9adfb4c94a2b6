import { sql } from '../../sql/sql'
import { entryOf } from '../../util/collections'
import type { IndexStore } from '../index-store'
import type { ListName } from '../postings/run'
import { parseDelta } from './delta'
import { PartitionChange } from './partition-change'
import { addTerms } from './term-rows'
import { addTotals } from './totals'

/*
 * Writers only append deltas, so they never wait on a shared counter. Now and then, in a short transaction of
 * its own, the deltas are added into the totals and the vocabulary. Readers add whatever is still pending.
 */
const DELTAS_PER_STEP = 100
/** About 200,000 terms, which bounds a step's memory. */
const CHARACTERS_PER_STEP = 3_000_000

/** Applies some deltas. Returns the lists that are due for packing, and returns whether more deltas may be left. */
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
    const partition = String(delta.fingerprint) + String(delta.bucket)
    const own = entryOf(changes, partition, () => new PartitionChange())
    own.documents += Number(delta.documents)
    own.length += Number(delta.words)
    const { layout, fields, terms } = parseDelta(String(delta.terms))
    own.fields.add(fields)
    if (layout) layouts.set(String(delta.fingerprint), layout)
    for (const { term, stem, documents, leads, isDue } of terms) {
      const number = own.addTerm(term, stem, documents, leads)
      if (isDue) own.due.add(number)
    }
  }
  const terms = new Map([...changes].map(([partition, change]) => [partition, change.sortedTerms()]))
  await addTerms(store, terms, await addTotals(store, indexId, changes, layouts))
  const due = [...terms].flatMap(([partition, all]) =>
    all.filter(({ isDue }) => isDue).map(({ term }) => ({ partition, term })),
  )
  await connection.delete(tables.deltas.deletion(deltas.map((delta) => [indexId, String(delta.id)])))
  return { due, hasMore: pending.length === DELTAS_PER_STEP || deltas.length < pending.length }
}
