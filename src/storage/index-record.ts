import { isDeepStrictEqual } from 'node:util'
import { NO_LOCK } from '../dialects/dialect'
import { bytesOf } from '../dialects/send-query'
import { sql } from '../sql/sql'
import { orderedId } from '../util/ordered-id'
import { SearchError } from '../util/search-error'
import type { IndexAccess, IndexReader, IndexStore } from './index-store'
import { isUnreadable, type Seal } from './seal'

/*
 * One row of `SearchSegment` says for which definition an index was built, and what work is due on it. A search reads
 * it with the segments, in the same statement. An index without that row has never been built.
 */

/** No segment has this id. */
export const RECORD_ID = '_'

/** What decides an index's documents, as far as it can be known without running the user's code. */
export interface RecordedDefinition {
  fingerprint: string
  /** Changes with the language, the tokenizer and the stemmer. */
  analyser: string
  key: readonly string[]
  hasWhen: boolean
  /** The version by which Node tells letters from other characters, and folds them. */
  unicode: string
}

/** A comparison of every row with its document that has yet to finish. */
export interface DueWork {
  /**
   * Before its first `build` an index lacks rows. So it does during a `repair`, which has deleted what it could not
   * read. During a `renewal` it has them all, but some as an earlier definition made them.
   */
  kind: 'build' | 'repair' | 'renewal'
  /** Only a comparison that began under this id settles the work. */
  id: string
  /** The last key that is done, and how many rows that makes. */
  reached?: { key: readonly string[]; rows: number }
}

export interface IndexRecord {
  definition: RecordedDefinition
  /** The fingerprints that it has replaced, the latest last. */
  former: readonly string[]
  /** Set if the definition was a former one when it became the current one. */
  hasReturned?: true
  due?: DueWork
  /** Set while rows are out of the index because `unindex()` took them out. */
  leavesOut?: true
  /** A process with a former definition has asked whether this one is still in use. */
  isQuestioned?: true
}

/** A record as it was read. Its stamp tells when it was written. */
export interface StampedRecord extends IndexRecord {
  stamp: string
}

/** Gives the record as it should be. Without one, the stored record stays. */
export type RecordChange = (record: IndexRecord | undefined) => IndexRecord | undefined

/** Whether every row has had its turn to be indexed, under one definition or another. */
export function isBuilt(record: StampedRecord | undefined): record is StampedRecord {
  return record !== undefined && record.due?.kind !== 'build'
}

/** A record that cannot be read counts as none, so the index is checked against its table. */
export function decodeRecord(
  seal: Seal,
  indexId: string,
  stamp: string,
  data: Buffer,
): StampedRecord | undefined {
  try {
    const text = seal.open(`${indexId} ${RECORD_ID} ${stamp}`, data).toString()
    return { ...(JSON.parse(text) as IndexRecord), stamp }
  } catch (error) {
    if (isUnreadable(error)) return undefined
    throw error
  }
}

export async function readRecord(
  { connection, tables, memory }: IndexReader,
  indexId: string,
  { afterTable, atEnd } = NO_LOCK,
): Promise<StampedRecord | undefined> {
  const s = tables.segments.as('s')
  const [row] = await connection.query(
    sql`SELECT ${s.stamp} AS stamp, ${connection.dialect.readBytes(s.data)} AS data
      FROM ${tables.segments.name} s${afterTable} WHERE ${s.indexId} = ${indexId} AND ${s.id} = ${RECORD_ID}${atEnd}`,
  )
  return row && decodeRecord(memory.seal, indexId, String(row.stamp), bytesOf(row.data))
}

/** Applies `change` and returns the outcome. Where that changes nothing, nothing is locked or written. */
export async function changeRecord(
  access: IndexAccess,
  change: RecordChange,
): Promise<IndexRecord | undefined> {
  const before = contentOf(await readRecord(access, access.indexId))
  if (isDeepStrictEqual(contentOf(change(before)) ?? before, before)) return before
  return access.transact((store) => writeRecord(store, access.indexId, change))
}

/** The same in a transaction that is open, which then holds the record's lock. */
export async function writeRecord(
  store: IndexStore,
  indexId: string,
  change: RecordChange,
): Promise<IndexRecord | undefined> {
  const { connection, tables, memory } = store
  const stamp = orderedId()
  const upsert = (data: Buffer, replace: ('id' | 'stamp' | 'data')[]): Promise<void> =>
    connection.insert(tables.segments.insertion([[indexId, RECORD_ID, stamp, data]], { replace }))
  // A locking read could not lock a row that is not there. One that is there stays as it is.
  await upsert(Buffer.from(RECORD_ID), ['id'])
  const before = contentOf(await readRecord(store, indexId, connection.dialect.lock('update')))
  const after = contentOf(change(before))
  if (!after) return before
  const text = Buffer.from(JSON.stringify(after))
  await upsert(memory.seal.close(`${indexId} ${RECORD_ID} ${stamp}`, text), ['stamp', 'data'])
  return after
}

/** What is stored of a record: not its stamp, and no property that is undefined. */
function contentOf(record: IndexRecord | undefined): IndexRecord | undefined {
  return record && (JSON.parse(JSON.stringify({ ...record, stamp: undefined })) as IndexRecord)
}

export function gapError(): SearchError {
  return new SearchError(
    'INDEX_DAMAGED',
    'The search index is incomplete, because a repair or reindex() is replacing a part that it could not read. If ' +
      "that has stopped, call verifyIndex({ repair: true }) on the entity's repository.",
  )
}
