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

/** Joins to such a `q` its row of the vocabulary as `w`. */
export function joinTerms({ connection: { dialect }, tables }: IndexReader, keep: 'matches' | 'all'): Sql {
  const w = tables.terms.as('w')
  const isNamed = sql`${w.partition} = q.home AND ${w.folded} = q.folded AND ${w.accented} = q.accented`
  return dialect.lookupJoin(tables.terms.name, 'w', isNamed, keep)
}

/** Each of `lists` with what the vocabulary table counts for it. */
export async function withCounts<Name extends ListName>(
  store: IndexReader,
  lists: readonly Name[],
): Promise<{ list: Name; documents: number; isUnused: boolean }[]> {
  const w = store.tables.terms.as('w')
  const { connection } = store
  // The names come from the table: those of the rowset would come back in the connection's character set.
  const rows = await connection.query(
    sql`SELECT ${w.partition} AS home, ${connection.dialect.concat(w.folded, w.accented)} AS term, ${w.documents} AS documents, ${w.leads} AS leads
      FROM ${namedLists(store, lists)} ${joinTerms(store, 'matches')}`,
  )
  const byKey = new Map(
    rows.map((row) => [keyOfList({ partition: String(row.home), term: String(row.term) }), row]),
  )
  return lists.map((list) => {
    const { documents = 0, leads = 0 } = byKey.get(keyOfList(list)) ?? {}
    return { list, documents: Number(documents), isUnused: Number(documents) === 0 && Number(leads) === 0 }
  })
}

/**
 * Adds to the terms' counts and tails. A list that lost documents may become due for packing, and a short one is
 * likelier to. Most lists are short, and their tombstones would otherwise soon outnumber their postings.
 */
export async function addTerms(
  store: IndexStore,
  terms: ReadonlyMap<string, readonly TermCounts[]>,
  generations: ReadonlyMap<string, number>,
): Promise<void> {
  const { connection, tables, memory } = store
  const shrunk: (ListName & { counts: TermCounts })[] = []
  function* rows(withTails: boolean): Generator<Row> {
    for (const [partition, all] of terms) {
      const generation = generations.get(partition)
      for (const counts of all) {
        const { term, stem, documents, leads, tail } = counts
        if (withTails !== (tail !== undefined)) continue
        if (documents <= 0) shrunk.push({ partition, term, counts })
        if (!tail && !isCountChanged(counts)) continue
        const [, folded, accented] = termKeyOf({ partition, term })
        yield tail
          ? [
              partition,
              folded,
              accented,
              stem,
              documents,
              leads,
              generation,
              Number(tail.isRevised),
              tail.bytes,
            ]
          : [partition, folded, accented, stem, documents, leads, generation, 0]
        // A new term also counts towards the next VACUUM. A planner that last saw the table empty would scan it for
        // each lookup.
        memory.noteDeadRow(0)
      }
    }
  }
  await connection.insert(tables.terms.insertion(rows(false), { add: ['documents', 'leads'] }, -1))
  await connection.insert(
    tables.terms.insertion(rows(true), { add: ['documents', 'leads', 'revised', 'tail'] }),
  )
  for (const batch of chunks(shrunk, 5000)) {
    const counted = await withCounts(store, batch)
    for (const {
      list: { counts },
      documents,
      isUnused,
    } of counted)
      counts.isDue ||= isUnused || Math.random() * Math.sqrt(documents) < -counts.documents
    await removeUnused(
      store,
      counted.flatMap(({ list, isUnused }) => (isUnused ? list : [])),
    )
  }
}

/** The caller holds the lock on compaction. */
export async function clearTails(store: IndexStore, lists: readonly ListName[]): Promise<void> {
  const { connection, tables } = store
  const rows = lists.map((name) => [...termKeyOf(name), '', 0, 0, 0, 0, null])
  await connection.insert(tables.terms.insertion(rows, { replace: ['revised', 'tail'] }))
  await removeUnused(store, lists)
}

/**
 * Deletes the terms that no document has. One with a tail stays: the tail may hold tombstones, or postings that a
 * pending delta has yet to count.
 */
async function removeUnused({ connection, tables }: IndexStore, lists: readonly ListName[]): Promise<void> {
  const t = tables.terms.as('t')
  const isUnused = sql`${t.documents} = 0 AND ${t.leads} = 0 AND ${t.tail} IS NULL`
  await connection.delete(tables.terms.deletion(lists.map(termKeyOf), isUnused))
}
