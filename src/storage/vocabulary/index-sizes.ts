import { sql } from '../../sql/sql'
import { chunks, entryOf } from '../../util/collections'
import type { IndexReader } from '../index-store'
import { ALL_BUCKETS } from '../partition'
import { keyOfList } from '../postings/run'
import { isValueList, VALUE_LIST_PREFIX } from '../postings/value-lists'
import { addPending, parseDelta } from './delta'
import { joinTerms, namedLists } from './term-rows'
import type { TermEntry } from './terms'

/** For the id of each index in the tables, the number of documents under each of its fingerprints. */
export async function documentCounts({
  connection,
  tables,
}: IndexReader): Promise<Map<string, Map<string, number>>> {
  const [t, x] = [tables.totals.as('t'), tables.deltas.as('x')]
  const rows = await connection.query(
    sql`SELECT ${t.indexId} AS owner, ${t.fingerprint} AS fingerprint, ${t.documents} AS documents FROM ${tables.totals.name} t WHERE ${t.bucket} = ${ALL_BUCKETS}
      UNION ALL SELECT ${x.indexId}, ${x.fingerprint}, SUM(${x.documents}) FROM ${tables.deltas.name} x GROUP BY ${x.indexId}, ${x.fingerprint}`,
  )
  const counts = new Map<string, Map<string, number>>()
  for (const { owner, fingerprint, documents } of rows) {
    const own = entryOf(counts, String(owner), () => new Map<string, number>())
    own.set(String(fingerprint), (own.get(String(fingerprint)) ?? 0) + Number(documents))
  }
  return counts
}

/** The distinct words under one fingerprint, counted once for each partition, pending deltas included. */
export async function termCount(store: IndexReader, indexId: string, fingerprint: string): Promise<number> {
  const { connection, tables } = store
  const { dialect } = connection
  const w = tables.terms.as('w')
  const [{ total }] = await connection.query(
    sql`SELECT COUNT(*) AS total FROM ${tables.terms.name} w
      WHERE ${dialect.startsWith(w.partition, fingerprint)} AND NOT (${dialect.startsWith(w.folded, VALUE_LIST_PREFIX)}) AND ${w.documents} > 0`,
  )
  const changes = await pendingTerms(store, indexId, fingerprint)
  for (const [key, { term }] of changes) if (isValueList(term)) changes.delete(key)
  let count = Number(total)
  for (const batch of chunks(changes.values(), 5000)) {
    const rows = await connection.query(
      sql`SELECT q.home AS home, q.term AS term, ${w.documents} AS documents FROM ${namedLists(store, batch)} ${joinTerms(store, 'all')}`,
    )
    for (const { home, term, documents } of rows) {
      const added = changes.get(keyOfList({ partition: String(home), term: String(term) }))!.documents
      count += Number(Number(documents) + added > 0) - Number(Number(documents) > 0)
    }
  }
  return count
}

/** What the pending deltas change in the vocabulary of one fingerprint, by `keyOfList`. */
export async function pendingTerms(
  { connection, tables }: IndexReader,
  indexId: string,
  fingerprint: string,
): Promise<Map<string, TermEntry>> {
  const x = tables.deltas.as('x')
  const deltas = await connection.query(
    sql`SELECT ${x.bucket} AS bucket, ${x.terms} AS terms FROM ${tables.deltas.name} x
      WHERE ${x.indexId} = ${indexId} AND ${x.fingerprint} = ${fingerprint}`,
  )
  const changes = new Map<string, TermEntry>()
  for (const { bucket, terms } of deltas) {
    const state = { pending: [parseDelta(String(terms))] }
    addPending(changes, new Map([[fingerprint + String(bucket), state]]), () => true)
  }
  return changes
}

/** The buckets in which an index has documents, or has had some lately. */
export async function everyBucketOf({ connection, tables }: IndexReader, indexId: string): Promise<string[]> {
  const [t, x] = [tables.totals.as('t'), tables.deltas.as('x')]
  const rows = await connection.query(
    sql`SELECT ${t.bucket} AS bucket FROM ${tables.totals.name} t WHERE ${t.indexId} = ${indexId}
      UNION SELECT ${x.bucket} FROM ${tables.deltas.name} x WHERE ${x.indexId} = ${indexId}`,
  )
  return rows.map(({ bucket }) => String(bucket)).filter((bucket) => bucket !== ALL_BUCKETS)
}
