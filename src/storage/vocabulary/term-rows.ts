import { foldedOf } from '../../analysis/word'
import { sql, type Sql } from '../../sql/sql'
import type { IndexReader } from '../index-store'
import type { ListName } from '../postings/run'

/** A term as the key of the vocabulary table: its folded form, and the rest. */
export function termKeyOf({
  partition,
  term,
}: ListName): [partition: string, folded: string, accented: string] {
  const folded = foldedOf(term)
  return [partition, folded, term.slice(folded.length)]
}

/** For FROM: `q` has each list's `home` and `term`, and `w` its row of the vocabulary, if there is one. */
export function withVocabulary(
  { connection: { dialect }, tables }: IndexReader,
  lists: readonly ListName[],
): Sql {
  const w = tables.terms.as('w')
  const names = dialect.rowset(
    'q',
    { home: 'code', folded: 'code', accented: 'code', term: 'code' },
    lists.map((name) => [...termKeyOf(name), name.term]),
  )
  const isNamed = sql`${w.partition} = q.home AND ${w.folded} = q.folded AND ${w.accented} = q.accented`
  return sql`${names} ${dialect.lookupJoin(tables.terms.name, 'w', isNamed, 'all')}`
}

/** Those of `lists` for which the vocabulary table counts no document. */
export async function uncountedLists(store: IndexReader, lists: readonly ListName[]): Promise<ListName[]> {
  const w = store.tables.terms.as('w')
  const rows = await store.connection.query(
    sql`SELECT q.home AS home, q.term AS term FROM ${withVocabulary(store, lists)}
      WHERE COALESCE(${w.documents}, 0) = 0 AND COALESCE(${w.leads}, 0) = 0`,
  )
  return rows.map(({ home, term }) => ({ partition: String(home), term: String(term) }))
}
