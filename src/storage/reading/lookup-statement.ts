import type { EntityMetadata } from 'typeorm'
import { selectWith } from '../../cte/compiler'
import { cteDialectFor } from '../../dialects/cte/cte-dialect-for'
import type { ValueType } from '../../dialects/dialect'
import { isIn } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import type { IndexReader, IndexStore } from '../index-store'
import { ALL_BUCKETS } from '../partition'
import type { ListName } from '../postings/run'
import { thresholds } from '../thresholds'
import { joinTerms, namedLists } from '../vocabulary/term-rows'
import type { Wanted } from '../vocabulary/terms'

/** Which of an index's partitions a statement reads. */
export interface LookupTarget {
  indexId: string
  /** The first is the reader's own. Any other in the tables is reported too. */
  fingerprints: readonly string[]
  /** Nothing for all of them. */
  buckets?: readonly string[]
  /** The entity whose row-level security is asked about, if it is in the same database. */
  entity?: EntityMetadata
}

export interface LookupRequest {
  /** Words to find in the vocabulary, or lists by their names. */
  wanted: Wanted | readonly ListName[]
  /** Beside words, the lists of those that the vocabulary table lacks as yet. */
  pending?: readonly ListName[]
  /** Whether to read the terms' lists too, and which of their runs come with their bytes. */
  lists: 'none' | 'short' | 'whole'
  /** The most rows of `SearchIndex` to read. */
  rowLimit?: number
}

/*
 * One statement gives rows of several kinds, so that no compaction can come between them. They share columns:
 *
 *   kind     home       term         label  total       size   serial      note    data   tail
 *   ROW      partition  term                                                       bytes
 *   TERM     partition  term         stem   documents   leads  a run's id  numbers bytes  bytes
 *   TOTAL    bucket     fingerprint  epoch  documents   words  generation  layout
 *   DELTA    bucket     fingerprint  id     documents   words              text
 *   SESSION                          place  restricted
 *
 * A term comes once for each of its runs, and at least once. A run's note is its postings, its size, and its first
 * and last document. They share a column because a driver takes its time over each, even an empty one.
 */
export const KINDS = { ROW: 1, TERM: 2, TOTAL: 3, DELTA: 4, SESSION: 5 } as const

const NO_BYTES = raw('NULL, NULL')

/** `knownDeltas` are the ids of those whose text need not be sent. */
export function lookupStatement(
  store: IndexStore,
  target: LookupTarget,
  { wanted, pending = [], lists, rowLimit }: LookupRequest,
  knownDeltas: string,
): Sql {
  const { connection, tables } = store
  const { dialect } = connection
  const { indexId, fingerprints, buckets, entity } = target
  const t = tables.totals.as('t')
  const x = tables.deltas.as('x')
  const isRelevant = buckets
    ? sql` AND (${isIn(x.bucket, buckets)} OR ${x.fingerprint} <> ${fingerprints[0]})`
    : NO_SQL
  const selects = [
    selectLists(store, lists, rowLimit),
    sql`SELECT 3, ${t.bucket}, ${t.fingerprint}, ${t.epoch}, ${t.documents}, ${t.length}, ${t.generation}, ${t.layout}, ${NO_BYTES} FROM ${tables.totals.name} t WHERE ${t.indexId} = ${indexId} AND ${isIn(t.bucket, [ALL_BUCKETS, ...(buckets ?? [])])}`,
    sql`SELECT 4, ${x.bucket}, ${x.fingerprint}, ${x.id}, ${x.documents}, ${x.length}, NULL, CASE WHEN ${dialect.contains(sql`${knownDeltas}`, x.id)} THEN NULL ELSE ${x.terms} END, ${NO_BYTES} FROM ${tables.deltas.name} x WHERE ${x.indexId} = ${indexId}${isRelevant}`,
  ]
  if (dialect.session) {
    const isRestricted = entity
      ? sql`CASE WHEN ${dialect.session.isRestricted(entity)} THEN 1 END`
      : raw('NULL')
    selects.push(
      sql`SELECT 5, NULL, NULL, ${dialect.session.placeOf(tables.queue.metadata)}, ${isRestricted}, NULL, NULL, NULL, ${NO_BYTES}`,
    )
  }
  const own = 'stems' in wanted ? selectWords(store, target, wanted) : selectNamed(store, wanted)
  const body = pending.length > 0 ? sql`${own} UNION ${selectNamed(store, pending)}` : own
  return selectWith(connection.dataSource, [{ name: 'search_wanted', body }], joinSql(selects, ' UNION ALL '))
}

/** The terms and lists that the expression `search_wanted` names. MariaDB evaluates that anew for each use. */
function selectLists(store: IndexStore, lists: LookupRequest['lists'], rowLimit: number | undefined): Sql {
  const { connection, tables } = store
  const { dialect } = connection
  const [w, r, p] = [tables.terms.as('w'), tables.runs.as('r'), tables.postings.as('p')]
  const wanted = sql`${raw(cteDialectFor(connection.dataSource).quote('search_wanted'))} q`
  const isWanted = ({ partition, term }: Record<keyof ListName, Sql>): Sql =>
    sql`${partition} = q.home AND ${term} = q.term`
  const read = (value: Sql, type: ValueType = 'bigint'): Sql =>
    lists === 'none' ? dialect.nullOf(type) : value
  const isShort = sql`${r.size} <= ${raw(thresholds.inlineBytes)} OR ${w.documents} <= ${raw(thresholds.inlineDocuments)}`
  const bytes = dialect.readBytes(r.data)
  const note = [r.postings, r.size, r.first, r.last]
    .map((number) => dialect.bigintToText(number))
    .reduce((text, number) => dialect.concat(dialect.concat(text, raw("' '")), number))
  const terms = sql`SELECT 2 AS kind, q.home AS home, q.term AS term, ${w.stem} AS label, ${w.documents} AS total, ${w.leads} AS size, ${read(r.id)} AS serial, ${read(note, 'text')} AS note, ${read(lists === 'whole' ? bytes : sql`CASE WHEN ${isShort} THEN ${bytes} END`, 'bytes')} AS data, ${read(dialect.readBytes(w.tail), 'bytes')} AS tail FROM ${wanted} ${joinTerms(store, 'all')}`
  if (lists === 'none') return terms
  const rows = sql`SELECT q.home AS home, q.term AS term, ${dialect.readBytes(p.data)} AS data FROM ${wanted} ${dialect.lookupJoin(tables.postings.name, 'p', isWanted(p))}`
  return sql`${terms} ${dialect.lookupJoin(tables.runs.name, 'r', isWanted(r), 'all')} UNION ALL SELECT 1, o.home, o.term, NULL, NULL, NULL, NULL, NULL, o.data, NULL FROM (${rows}${dialect.page(undefined, rowLimit)}) o`
}

function selectNamed(store: IndexReader, lists: readonly ListName[]): Sql {
  return sql`SELECT q.home AS home, q.folded AS folded, q.accented AS accented, q.term AS term FROM ${namedLists(store, lists)}`
}

function selectWords(
  { connection: { dialect }, tables: { terms } }: IndexReader,
  { fingerprints, buckets = [] }: LookupTarget,
  { stems, folded, prefixes }: Wanted,
): Sql {
  const w = terms.as('w')
  const inPartitions = isIn(
    w.partition,
    fingerprints.flatMap((fingerprint) => buckets.map((bucket) => fingerprint + bucket)),
  )
  const select = (condition: Sql, hint = NO_SQL): Sql =>
    sql`SELECT ${w.partition} AS home, ${w.folded} AS folded, ${w.accented} AS accented, ${dialect.concat(w.folded, w.accented)} AS term FROM ${terms.name} w${hint} WHERE ${inPartitions} AND ${condition}`
  const selects = prefixes.map((prefix) => select(dialect.startsWith(w.folded, prefix)))
  // Filled up to a power of two, so that few statements need a plan.
  const length = 2 ** Math.ceil(Math.log2(Math.max(stems.length, folded.length)))
  const isAmong = (column: Sql, words: readonly string[]): Sql =>
    isIn(column, words.concat(Array<string>(length - words.length).fill(words[0])))
  if (stems.length > 0)
    selects.push(select(isAmong(w.stem, stems), dialect.forceIndex(terms.indexOn('stem'))))
  if (folded.length > 0) selects.push(select(isAmong(w.folded, folded)))
  return joinSql(selects, ' UNION ')
}
