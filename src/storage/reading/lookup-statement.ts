import type { EntityMetadata } from 'typeorm'
import { selectWith } from '../../cte/compiler'
import { allOf, isIn } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import type { IndexReader, IndexStore } from '../index-store'
import type { Selects } from '../memory'
import { ALL_BUCKETS } from '../partition'
import type { ListName } from '../postings/run'
import { namedLists } from '../vocabulary/term-rows'
import type { Wanted } from '../vocabulary/terms'
import { selectsFor, WANTED, type Lists } from './lookup-selects'

/** Which of an index's partitions a statement reads. */
export interface LookupTarget {
  indexId: string
  /** The first is the reader's own. Any other in the tables is reported too. */
  fingerprints: readonly string[]
  /** Undefined for all of them. */
  buckets?: readonly string[]
  /** The entity whose row-level security is asked about, if it is in the same database. */
  entity?: EntityMetadata
}

export interface LookupRequest {
  /** Words to find in the vocabulary, or lists by their names. */
  wanted: Wanted | readonly ListName[]
  /** Further lists to read by name: those of new words, which are only in pending deltas so far. */
  pending?: readonly ListName[]
  lists: Lists
  /** The most rows of `SearchIndex` to read. */
  rowLimit?: number
}

/** Rows of the `KINDS` of a lookup. `knownDeltas` are the ids of those whose text need not be sent. */
export function lookupStatement(
  store: IndexStore,
  target: LookupTarget,
  { wanted, pending = [], lists, rowLimit }: LookupRequest,
  knownDeltas: string,
): Sql {
  const { dataSource, dialect } = store.connection
  const selects = selectsFor(store, lists)
  const partitions = partitionsOf(target)
  const names =
    'stems' in wanted ? selectWords(store, selects, partitions, wanted) : [selectNamed(store, wanted)]
  if (pending.length > 0) names.push(selectNamed(store, pending))
  const parts: Sql[] = []
  if (names.length > 0) parts.push(selects.namedTerms)
  if (names.length > 0 && lists !== 'none')
    parts.push(
      sql`SELECT 1, o.home, o.term, NULL, NULL, NULL, NULL, NULL, o.data, NULL FROM (${selects.namedRows}${dialect.page(undefined, rowLimit)}) o`,
    )
  if ('stems' in wanted) parts.push(...selectCompletions(store, selects, partitions, wanted.prefixes, lists))
  parts.push(...selectState(store, selects, target, knownDeltas))
  const expressions = names.length > 0 ? [{ name: WANTED, body: joinSql(names, ' UNION ') }] : []
  return selectWith(dataSource, expressions, joinSql(parts, ' UNION ALL '))
}

export function partitionsOf({ fingerprints, buckets = [] }: Omit<LookupTarget, 'indexId'>): string[] {
  return fingerprints.flatMap((fingerprint) => buckets.map((bucket) => fingerprint + bucket))
}

function selectNamed(store: IndexReader, lists: readonly ListName[]): Sql {
  return sql`SELECT q.home AS home, q.folded AS folded, q.accented AS accented, q.term AS term FROM ${namedLists(store, lists)}`
}

/** Selects the wanted words, except those that one of the prefixes will find anyway. */
function selectWords(
  { connection: { dialect }, tables: { terms } }: IndexReader,
  selects: Selects,
  partitions: readonly string[],
  { stems, folded, prefixes }: Wanted,
): Sql[] {
  const w = terms.as('w')
  const others = prefixes.map((prefix) => sql`NOT ${dialect.startsWith(w.folded, prefix)}`)
  // The lists are padded to a power of two, so that few different statements need a plan.
  const length = 2 ** Math.ceil(Math.log2(Math.max(stems.length, folded.length)))
  const select = (column: Sql, words: readonly string[], hint = NO_SQL): Sql[] => {
    if (words.length === 0) return []
    const isAmong = isIn(column, words.concat(Array<string>(length - words.length).fill(words[0])))
    return [sql`${selects.names}${hint} WHERE ${allOf([isIn(w.partition, partitions), isAmong, ...others])}`]
  }
  return [...select(w.stem, stems, dialect.forceIndex(terms.indexOn('stem'))), ...select(w.folded, folded)]
}

/** The terms and lists of a prefix are one range in each table, which is far cheaper than a seek for each term. */
function selectCompletions(
  { connection: { dialect }, tables }: IndexReader,
  selects: Selects,
  partitions: readonly string[],
  prefixes: readonly string[],
  lists: Lists,
): Sql[] {
  const [w, r, p] = [tables.terms.as('w'), tables.runs.as('r'), tables.postings.as('p')]
  return prefixes.flatMap((prefix) => {
    if (prefixes.some((shorter) => shorter !== prefix && prefix.startsWith(shorter))) return []
    const range = (select: Sql, partition: Sql, term: Sql): Sql =>
      sql`${select} WHERE ${isIn(partition, partitions)} AND ${dialect.startsWith(term, prefix)}`
    const terms = range(selects.terms, w.partition, w.folded)
    if (lists === 'none') return [terms]
    return [terms, range(selects.runs, r.partition, r.term), range(selects.rows, p.partition, p.term)]
  })
}

/** The totals, the pending deltas and the connection's session. */
function selectState(
  { connection: { dialect }, tables }: IndexReader,
  selects: Selects,
  { indexId, fingerprints, buckets, entity }: LookupTarget,
  knownDeltas: string,
): Sql[] {
  const [t, x] = [tables.totals.as('t'), tables.deltas.as('x')]
  const isRelevant = buckets
    ? sql` AND (${isIn(x.bucket, buckets)} OR ${x.fingerprint} <> ${fingerprints[0]})`
    : NO_SQL
  const state = [
    sql`${selects.totals} WHERE ${t.indexId} = ${indexId} AND ${isIn(t.bucket, [ALL_BUCKETS, ...(buckets ?? [])])}`,
    sql`SELECT 4, ${x.bucket}, ${x.fingerprint}, ${x.id}, ${x.documents}, ${x.length}, NULL, CASE WHEN ${dialect.contains(sql`${knownDeltas}`, x.id)} THEN NULL ELSE ${x.terms} END, NULL, NULL FROM ${tables.deltas.name} x WHERE ${x.indexId} = ${indexId}${isRelevant}`,
  ]
  const { session } = dialect
  if (!session) return state
  const isRestricted = entity ? sql`CASE WHEN ${session.isRestricted(entity)} THEN 1 END` : raw('NULL')
  return [
    ...state,
    sql`SELECT 5, NULL, NULL, ${session.tableSetOf(tables.queue.metadata)}, ${isRestricted}, NULL, NULL, NULL, NULL, NULL`,
  ]
}
