import type { EntityMetadata } from 'typeorm'
import { selectWith } from '../../cte/compiler'
import { cteDialectFor } from '../../dialects/cte/cte-dialect-for'
import { isIn } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import type { IndexReader, IndexStore } from '../index-store'
import { ALL_BUCKETS } from '../partition'
import type { ListName } from '../postings/run'
import { thresholds } from '../thresholds'
import { withVocabulary } from '../vocabulary/term-rows'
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
 *   kind     home       term         label     total       size     serial      lowest  highest  note    data
 *   RUN      partition  term                   postings    bytes    id          first   last             bytes
 *   ROW      partition  term                                                                             bytes
 *   TERM     partition  term         stem      documents   leads
 *   TOTAL    bucket     fingerprint  epoch     documents   words    generation                   layout
 *   DELTA    bucket     fingerprint  id        documents   words                                 text
 *   SESSION                          place     restricted
 */
export const KINDS = { RUN: 0, ROW: 1, TERM: 2, TOTAL: 3, DELTA: 4, SESSION: 5 } as const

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
  const [t, x, r, p] = [
    tables.totals.as('t'),
    tables.deltas.as('x'),
    tables.runs.as('r'),
    tables.postings.as('p'),
  ]
  const terms = raw(cteDialectFor(connection.dataSource).quote('search_wanted'))
  const isWanted = ({ partition, term }: Record<keyof ListName, Sql>): Sql =>
    sql`${partition} = q.home AND ${term} = q.term`

  const isRelevant = buckets
    ? sql` AND (${isIn(x.bucket, buckets)} OR ${x.fingerprint} <> ${fingerprints[0]})`
    : NO_SQL
  const selects = [
    sql`SELECT 4 AS kind, ${x.bucket} AS home, ${x.fingerprint} AS term, ${x.id} AS label, ${x.documents} AS total, ${x.length} AS size, ${dialect.nullOf('bigint')} AS serial, ${dialect.nullOf('bigint')} AS lowest, ${dialect.nullOf('bigint')} AS highest, CASE WHEN ${dialect.contains(sql`${knownDeltas}`, x.id)} THEN NULL ELSE ${x.terms} END AS note, ${dialect.nullOf('bytes')} AS data FROM ${tables.deltas.name} x WHERE ${x.indexId} = ${indexId}${isRelevant}`,
    sql`SELECT 3, ${t.bucket}, ${t.fingerprint}, ${t.epoch}, ${t.documents}, ${t.length}, ${t.generation}, NULL, NULL, ${t.layout}, NULL FROM ${tables.totals.name} t WHERE ${t.indexId} = ${indexId} AND ${isIn(t.bucket, [ALL_BUCKETS, ...(buckets ?? [])])}`,
    sql`SELECT 2, q.home, q.term, q.stem, q.documents, q.leads, NULL, NULL, NULL, NULL, NULL FROM ${terms} q`,
  ]
  if (lists !== 'none') {
    const isShort = sql`${r.size} <= ${raw(thresholds.inlineBytes)} OR q.documents <= ${raw(thresholds.inlineDocuments)}`
    const bytes = dialect.readBytes(r.data)
    const rows = sql`SELECT 1 AS kind, q.home AS home, q.term AS term, ${dialect.readBytes(p.data)} AS data FROM ${terms} q ${dialect.lookupJoin(tables.postings.name, 'p', isWanted(p))}`
    selects.push(
      sql`SELECT 0, q.home, q.term, NULL, ${r.postings}, ${r.size}, ${r.id}, ${r.first}, ${r.last}, NULL, ${lists === 'whole' ? bytes : sql`CASE WHEN ${isShort} THEN ${bytes} END`} FROM ${terms} q ${dialect.lookupJoin(tables.runs.name, 'r', isWanted(r))}`,
      sql`SELECT 1, o.home, o.term, NULL, NULL, NULL, NULL, NULL, NULL, NULL, o.data FROM (${rows}${dialect.page(undefined, rowLimit)}) o`,
    )
  }
  if (dialect.session) {
    const isRestricted = entity
      ? sql`CASE WHEN ${dialect.session.isRestricted(entity)} THEN 1 END`
      : raw('NULL')
    selects.push(
      sql`SELECT 5, NULL, NULL, ${dialect.session.placeOf(tables.queue.metadata)}, ${isRestricted}, NULL, NULL, NULL, NULL, NULL, NULL`,
    )
  }
  const own = 'stems' in wanted ? selectWords(store, target, wanted) : selectNamed(store, wanted)
  const body = pending.length > 0 ? sql`${own} UNION ${selectNamed(store, pending)}` : own
  return selectWith(connection.dataSource, [{ name: 'search_wanted', body }], joinSql(selects, ' UNION ALL '))
}

function selectNamed(store: IndexReader, lists: readonly ListName[]): Sql {
  const w = store.tables.terms.as('w')
  return sql`SELECT q.home AS home, q.term AS term, ${w.stem} AS stem, COALESCE(${w.documents}, 0) AS documents, ${w.leads} AS leads FROM ${withVocabulary(store, lists)}`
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
    sql`SELECT ${w.partition} AS home, ${dialect.concat(w.folded, w.accented)} AS term, ${w.stem} AS stem, ${w.documents} AS documents, ${w.leads} AS leads FROM ${terms.name} w${hint} WHERE ${inPartitions} AND ${condition}`
  const selects = prefixes.map((prefix) => select(dialect.startsWith(w.folded, prefix)))
  if (stems.length > 0) selects.push(select(isIn(w.stem, stems), dialect.forceIndex(terms.indexOn('stem'))))
  if (folded.length > 0) selects.push(select(isIn(w.folded, folded)))
  return joinSql(selects, ' UNION ')
}
