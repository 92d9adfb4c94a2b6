import type { Row } from '../../dialects/dialect'
import { isIn } from '../../sql/conditions'
import { sql } from '../../sql/sql'
import { ascending, chunks } from '../../util/collections'
import { orderedId } from '../../util/ordered-id'
import type { IndexStore } from '../index-store'
import { ALL_BUCKETS, splitPartition } from '../partition'
import { FieldSizes } from './field-sizes'
import type { PartitionChange } from './partition-change'

type Totals = Pick<PartitionChange, 'documents' | 'length'> & { fields?: FieldSizes }

/**
 * Adds to the totals of some partitions and to their sums, and returns each one's new generation. `layouts` are by
 * fingerprint.
 * The lock on a definition's row of all buckets lets one compaction through at a time.
 */
export async function addTotals(
  { connection, tables, memory }: IndexStore,
  indexId: string,
  ofPartitions: ReadonlyMap<string, Totals>,
  layouts: ReadonlyMap<string, string> = new Map(),
): Promise<Map<string, number>> {
  const { totals: table } = tables
  const t = table.as('t')
  const changes = new Map(ofPartitions)
  for (const [partition, { documents, length }] of ofPartitions) {
    const all = splitPartition(partition).fingerprint + ALL_BUCKETS
    const sum = changes.get(all) ?? { documents: 0, length: 0 }
    changes.set(all, { documents: sum.documents + documents, length: sum.length + length })
  }
  const totals = [...changes].map(([partition, change]) => ({ ...splitPartition(partition), change }))
  // Every transaction locks in this order.
  const rank = ({ bucket, fingerprint }: (typeof totals)[number]): string =>
    Number(bucket !== ALL_BUCKETS) + fingerprint
  const rows = totals
    .sort((a, b) => ascending(rank(a), rank(b)))
    .map(({ bucket, fingerprint, change }) => [
      indexId,
      bucket,
      fingerprint,
      change.documents,
      change.length,
      1,
      orderedId(),
      '',
      '',
    ])
  await connection.insert(table.insertion(rows, { add: ['documents', 'length', 'generation'] }))

  const generations = new Map<string, number>()
  const [emptied, described]: Row[][] = [[], []]
  for (const batch of chunks(totals, 1000)) {
    const buckets = batch.map(({ bucket }) => bucket)
    const stored = await connection.query(
      sql`SELECT ${t.bucket} AS bucket, ${t.fingerprint} AS fingerprint, ${t.generation} AS generation,
        ${t.documents} AS documents, ${t.length} AS words, ${t.layout} AS layout, ${t.fields} AS sizes FROM ${table.name} t
        WHERE ${t.indexId} = ${indexId} AND ${isIn(t.bucket, buckets)}`,
    )
    for (const row of stored) {
      const [bucket, fingerprint] = [String(row.bucket), String(row.fingerprint)]
      const change = changes.get(fingerprint + bucket)
      if (!change) continue
      generations.set(fingerprint + bucket, Number(row.generation))
      if (bucket === ALL_BUCKETS) memory.of(indexId).words = Number(row.words)
      // The row is locked by now, so nobody changes these two texts in between.
      const layout = String(row.layout) || (bucket === ALL_BUCKETS && layouts.get(fingerprint)) || ''
      const fields = FieldSizes.parse(String(row.sizes))
      if (change.fields) fields.add(change.fields)
      if (bucket !== ALL_BUCKETS && Number(row.documents) === 0 && Number(row.words) === 0 && fields.isEmpty)
        emptied.push([indexId, bucket, fingerprint])
      else if (layout !== String(row.layout) || change.fields?.isEmpty === false)
        described.push([indexId, bucket, fingerprint, 0, 0, 0, '', layout, fields.toString()])
    }
  }
  await connection.insert(table.insertion(described, { replace: ['layout', 'fields'] }))
  await connection.delete(table.deletion(emptied))
  return generations
}

/** Keeps every other compaction of these partitions' definitions waiting until the transaction ends. */
export async function lockCompaction(
  store: IndexStore,
  indexId: string,
  partitions: readonly string[],
): Promise<void> {
  if (store.connection.dialect.hasSingleConnection) return
  const sums = partitions.map((partition) => splitPartition(partition).fingerprint + ALL_BUCKETS)
  await addTotals(store, indexId, new Map(sums.map((sum) => [sum, { documents: 0, length: 0 }])))
}

/**
 * Deletes the totals of a definition that has no documents. Call it only once its lists are gone, because a sweep
 * finds those by this row.
 */
export async function forgetDefinition(
  { connection, tables }: IndexStore,
  indexId: string,
  fingerprint: string,
): Promise<void> {
  const t = tables.totals.as('t')
  await connection.delete(
    tables.totals.deletion(
      [[indexId, ALL_BUCKETS, fingerprint]],
      sql`${t.documents} = 0 AND ${t.length} = 0`,
    ),
  )
}
