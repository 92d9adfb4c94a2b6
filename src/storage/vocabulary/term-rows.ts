import { foldedOf } from '../../analysis/word'
import type { Row } from '../../dialects/dialect'
import { sql, type Sql } from '../../sql/sql'
import { chunks } from '../../util/collections'
import type { IndexReader, IndexStore } from '../index-store'
import { keyOfList, type ListName } from '../postings/run'
import { isCountChanged, type TermCounts } from './partition-change'

/** A term as the key of the vocabulary table: its folded form, and the rest. */
function termKeyOf({ partition, term }: ListName): [partition: string, folded: string, accented: string] {
  const folded = foldedOf(term)
  return [partition, folded, term.slice(folded.length)]
}

/** For FROM: `q` has each list's `home` and `term`, and that term's `folded` and `accented` parts. */
export function namedLists({ connection: { dialect } }: IndexReader, lists: readonly ListName[]): Sql {
  return dialect.rowset(
    'q',
    { home: 'code', folded: 'code', accented: 'code', term: 'code' },
    lists.map((name) => [...termKeyOf(name), name.term]),
  )
}

/** Joins to such a `q` its row of the vocabulary as `w`, if there is one. */
export function joinTerms({ connection: { dialect }, tables }: IndexReader): Sql {
  const w = tables.terms.as('w')
  const isNamed = sql`${w.partition} = q.home AND ${w.folded} = q.folded AND ${w.accented} = q.accented`
  return dialect.lookupJoin(tables.terms.name, 'w', isNamed, 'all')
}

/** Those of `lists` for which the vocabulary table counts no document. */
export async function uncountedLists<Name extends ListName>(
  store: IndexReader,
  lists: readonly Name[],
): Promise<Name[]> {
  const w = store.tables.terms.as('w')
  const rows = await store.connection.query(
    sql`SELECT q.home AS home, q.term AS term FROM ${namedLists(store, lists)} ${joinTerms(store)}
      WHERE COALESCE(${w.documents}, 0) = 0 AND COALESCE(${w.leads}, 0) = 0`,
  )
  const keys = new Set(
    rows.map(({ home, term }) => keyOfList({ partition: String(home), term: String(term) })),
  )
  return lists.filter((name) => keys.has(keyOfList(name)))
}

/** Adds to the terms' counts and tails. Those that no document has any more become due, so that their words go. */
export async function addTerms(
  store: IndexStore,
  terms: ReadonlyMap<string, readonly TermCounts[]>,
  generations: ReadonlyMap<string, number>,
): Promise<void> {
  const { connection, tables, memory } = store
  const maybeUnused: (ListName & { counts: TermCounts })[] = []
  function* rows(withTails: boolean): Generator<Row> {
    for (const [partition, all] of terms) {
      for (const counts of all) {
        const { term, stem, documents, leads, tail } = counts
        if (withTails !== (tail !== undefined)) continue
        if (documents <= 0) maybeUnused.push({ partition, term, counts })
        const row = [...termKeyOf({ partition, term }), stem, documents, leads, generations.get(partition)]
        if (tail) yield [...row, Number(tail.isRevised), tail.bytes]
        else if (isCountChanged(counts)) yield [...row, 0]
        if (tail) memory.noteDeadRow(0)
      }
    }
  }
  await connection.insert(tables.terms.insertion(rows(false), { add: ['documents', 'leads'] }, -1))
  await connection.insert(
    tables.terms.insertion(rows(true), { add: ['documents', 'leads', 'revised', 'tail'] }),
  )
  for (const batch of chunks(maybeUnused, 5000)) {
    const unused = await uncountedLists(store, batch)
    for (const { counts } of unused) counts.isDue = true
    await removeUnused(store, unused)
  }
}

/** The caller holds the lock on compaction. */
export async function clearTails(store: IndexStore, lists: readonly ListName[]): Promise<void> {
  const { connection, tables } = store
  const rows = lists.map((name) => [...termKeyOf(name), '', 0, 0, 0, 0, null])
  await connection.insert(tables.terms.insertion(rows, { replace: ['revised', 'tail'] }))
  await removeUnused(store, lists)
}

/** A tail keeps its term: it may hold removal marks, or postings that a pending delta has yet to count. */
async function removeUnused({ connection, tables }: IndexStore, lists: readonly ListName[]): Promise<void> {
  const t = tables.terms.as('t')
  const isUnused = sql`${t.documents} = 0 AND ${t.leads} = 0 AND ${t.tail} IS NULL`
  await connection.delete(tables.terms.deletion(lists.map(termKeyOf), isUnused))
}
