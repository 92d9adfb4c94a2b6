import type { Row } from '../dialects/dialect'
import { bytesOf, type ResultRow } from '../dialects/send-query'
import type { Document, Layout } from '../engine/segment/document'
import { isIn, isWithinRangeOf } from '../sql/conditions'
import { sql } from '../sql/sql'
import { chunks, groupBy } from '../util/collections'
import { shortDigest } from '../util/digest'
import { orderedId } from '../util/ordered-id'
import type { IndexReader, IndexStore } from './index-store'
import { damagedError, type Seal } from './seal'
import { thresholds } from './thresholds'

/*
 * A writer stores one row for each document, and touches nothing else of the index. Until a flush has moved it into a
 * segment, that row replaces any copy of the document that a segment has.
 */

const ROWS_PER_READ = 200
/** The stamp and the data of a row that is only a lock. */
const LOCK_ONLY = '-'

/** The new state of one key. Without `content`, the document is deleted. */
export interface DocumentWrite {
  key: string
  content?: { document: Document; layout: Layout }
}

/** A row of `SearchIndex`. */
export interface PendingRow {
  id: string
  part: number
  parts: number
  stamp: string
  data: Buffer
}

/**
 * Locks the documents with these keys, which must be in ascending order. One that is not pending gets a row that is
 * only a lock, because a locking read could not lock what is not there. Readers ignore it, and a flush removes it.
 */
export async function lockPending(
  store: IndexStore,
  indexId: string,
  keys: readonly string[],
): Promise<void> {
  const rows = keys.map((key) => [indexId, idOf(key), 0, 0, LOCK_ONLY, Buffer.from(LOCK_ONLY)])
  await store.connection.insert(store.tables.pending.insertion(rows, { add: ['parts'] }))
}

/** The further parts of a longer version stay behind. Readers know them by their stamp, and a flush removes them. */
export async function writePending(
  { connection, tables, memory }: IndexStore,
  indexId: string,
  writes: readonly DocumentWrite[],
): Promise<void> {
  const { partBytes } = thresholds
  function* rows(): Generator<Row> {
    for (const { key, content } of writes) {
      const id = idOf(key)
      const stamp = orderedId()
      const { partition, values, vectors = [], words = '' } = content?.document ?? {}
      const head = content ? [key, content.layout, partition, values, ...vectors] : [key]
      const text = `${JSON.stringify(head)}\n${words.toString()}`
      const data = memory.seal.close(`${indexId} ${id} ${stamp}`, Buffer.from(text))
      const parts = Math.ceil(data.length / partBytes)
      for (let part = 0; part < parts; part++)
        yield [indexId, id, part, parts, stamp, data.subarray(part * partBytes, (part + 1) * partBytes)]
    }
  }
  await connection.insert(tables.pending.insertion(rows(), { replace: ['parts', 'stamp', 'data'] }))
}

/** `rows` are those of one document. Undefined if they are only a lock, or parts that were left behind. */
export function decodePending(
  seal: Seal,
  indexId: string,
  rows: readonly PendingRow[],
): DocumentWrite | undefined {
  const first = rows.find(({ part }) => part === 0)
  if (!first || first.parts === 0) return undefined
  const own = rows.filter(({ stamp }) => stamp === first.stamp).sort((a, b) => a.part - b.part)
  if (own.length !== first.parts) throw damagedError()
  const data = own.length === 1 ? first.data : Buffer.concat(own.map((row) => row.data))
  const text = seal.open(`${indexId} ${first.id} ${first.stamp}`, data).toString()
  const end = text.indexOf('\n')
  const [key, layout, partition, values, ...vectors] = JSON.parse(text.slice(0, end)) as [
    string,
    Layout | undefined,
    string,
    Document['values'],
    ...(string | null)[],
  ]
  const document = { key, partition, values, words: text.slice(end + 1), vectors: layout?.vectors && vectors }
  return { key, content: layout && { layout, document } }
}

export function pendingRowOf({ id, part, parts, stamp, data }: ResultRow): PendingRow {
  return {
    id: String(id),
    part: Number(part),
    parts: Number(parts),
    stamp: String(stamp),
    data: bytesOf(data),
  }
}

/** The rows of each pending document. All of one document come from one statement, so they are of one version. */
export async function* pendingDocuments(
  { connection, tables }: IndexReader,
  indexId: string,
): AsyncGenerator<PendingRow[]> {
  const { dialect } = connection
  const d = tables.pending.as('d')
  const select = sql`SELECT ${d.document} AS id, ${d.part} AS part, ${d.parts} AS parts, ${d.stamp} AS stamp,
    ${dialect.readBytes(d.data)} AS data FROM ${tables.pending.name} d`
  const isOwn = sql`${d.indexId} = ${indexId}`
  const order = sql`${d.document}, ${d.part}`
  for (let range = [isOwn], limit = ROWS_PER_READ; ;) {
    const rows = await connection.query(sql`${select}${dialect.walk({ range, order, limit })}`)
    const documents = [...groupBy(rows.map(pendingRowOf), ({ id }) => id).values()]
    if (rows.length < limit) return yield* documents
    // The last document may have further parts.
    documents.pop()
    yield* documents
    if (documents.length > 0) range = [isOwn, sql`${d.document} > ${documents.at(-1)![0].id}`]
    else limit *= 2
  }
}

/**
 * Deletes the documents that begin with these rows, unless a writer has locked or changed them since. It waits for no
 * writer. Returns the ids of those that it left.
 */
export async function removePending(
  { connection, tables }: IndexStore,
  indexId: string,
  firstRows: readonly Omit<PendingRow, 'data' | 'parts'>[],
): Promise<string[]> {
  const d = tables.pending.as('d')
  const { afterTable, atEnd } = connection.dialect.lock('skip-locked')
  const left: string[] = []
  for (const some of chunks(firstRows, 1000)) {
    const ids = some.map(({ id }) => id)
    const rows = await connection.query(
      sql`SELECT ${d.document} AS id, ${d.part} AS part, ${d.stamp} AS stamp FROM ${tables.pending.name} d${afterTable}
        WHERE ${d.indexId} = ${indexId} AND ${isIn(d.document, ids)} AND ${isWithinRangeOf(d.document, ids)}${atEnd}`,
    )
    const locked = groupBy(rows, ({ id }) => String(id))
    const removed = some.flatMap(({ id, part, stamp }) => {
      const own = (locked.get(id) ?? []).sort((a, b) => Number(a.part) - Number(b.part))
      if (own.length > 0 && Number(own[0].part) === part && String(own[0].stamp) === stamp)
        return own.map((row) => [indexId, id, Number(row.part)])
      left.push(id)
      return []
    })
    await connection.delete(tables.pending.deletion(removed))
  }
  return left
}

/** A key may be longer than a database can index. */
function idOf(key: string): string {
  return shortDigest(key, 22)
}
