import { bytesOf } from '../dialects/send-query'
import { ByteReader, ByteWriter } from '../engine/segment/bytes'
import type { LiveSegment, Segment } from '../engine/segment/segment'
import { sql } from '../sql/sql'
import { orderedId } from '../util/ordered-id'
import { RECORD_ID } from './index-record'
import type { IndexReader, IndexStore } from './index-store'
import type { Seal } from './seal'

/** A row of `SearchSegment`. */
export interface SegmentRow {
  id: string
  stamp: string
  data: Buffer
}

export async function readSegmentRows(
  { connection, tables }: IndexReader,
  indexId: string,
): Promise<SegmentRow[]> {
  const s = tables.segments.as('s')
  const rows = await connection.query(
    sql`SELECT ${s.id} AS id, ${s.stamp} AS stamp, ${connection.dialect.readBytes(s.data)} AS data
      FROM ${tables.segments.name} s WHERE ${s.indexId} = ${indexId}`,
  )
  return rows
    .filter(({ id }) => String(id) !== RECORD_ID)
    .map(({ id, stamp, data }) => ({ id: String(id), stamp: String(stamp), data: bytesOf(data) }))
}

/** The published segments. Their `dead` leave out the copies that pending documents replace. */
export async function readSegments(store: IndexReader, indexId: string): Promise<LiveSegment[]> {
  return (await readSegmentRows(store, indexId)).map((row) => decodeSegment(store.memory.seal, indexId, row))
}

/** Publishes segments, or stores their new `dead`. */
export async function writeSegmentRows(
  { connection, tables, memory }: IndexStore,
  indexId: string,
  segments: readonly LiveSegment[],
): Promise<void> {
  const rows = segments.map(({ segment, dead }) => {
    const out = new ByteWriter()
    const stamp = orderedId()
    out.text(JSON.stringify({ ...segment, file: undefined }), 'utf8')
    out.varint(dead.length)
    dead.forEach((document, i) => out.varint(document - (dead[i - 1] ?? 0)))
    return [indexId, segment.id, stamp, memory.seal.close(`${indexId} ${segment.id} ${stamp}`, out.written)]
  })
  await connection.insert(tables.segments.insertion(rows, { replace: ['stamp', 'data'] }))
}

export function deleteSegmentRows(
  { connection, tables }: IndexStore,
  indexId: string,
  ids: readonly string[],
): Promise<void> {
  return connection.delete(tables.segments.deletion(ids.map((id) => [indexId, id])))
}

export function decodeSegment(seal: Seal, indexId: string, { id, stamp, data }: SegmentRow): LiveSegment {
  const reader = new ByteReader(seal.open(`${indexId} ${id} ${stamp}`, data))
  const segment = JSON.parse(reader.text('utf8')) as Segment
  const dead = new Uint16Array(reader.varint())
  for (let i = 0, document = 0; i < dead.length; i++) dead[i] = document += reader.varint()
  return { segment, dead }
}
