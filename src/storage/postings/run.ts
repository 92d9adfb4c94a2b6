import { crc32 } from 'node:zlib'
import { SearchError } from '../../util/search-error'
import type { ValueRun } from './value-lists'

/*
 * A run is some postings of one list in document order, behind their CRC-32. Each posting is:
 *
 *   document   twice its distance from the one before; or, after a long jump, an odd number for the
 *              distance of its high half, and then its low half in four bytes
 *   head       four times the payload's length, plus the two flags below
 *   revision   only with HAS_REVISION; otherwise it is 1
 *   payload    or, with IS_REPEAT, where the run has the same bytes already
 *
 * An empty payload is a tombstone: as of this revision, the document is not in the list.
 */
export const CHECKSUM_BYTES = 4
export const HAS_REVISION = 1
export const IS_REPEAT = 2
/** A payload of up to this many bytes is always stored in full, since pointing to it would save nothing. */
export const LONGEST_UNSHARED = 2

/** The id of the runs in a list's tail. See `tail.ts`. */
export const TAIL = 0

/** A list holds the postings of one term, or the values of one standalone field, in one partition. */
export interface ListName {
  partition: string
  term: string
}

/** A run never changes. A row of `SearchIndex` holds a run of one posting. */
export interface Run extends ListName {
  /** Undefined for a row. */
  id: number | undefined
  postings: number
  size: number
  /** No document lies outside these. Beyond 2^53 they are rounded, as the documents compared with them are. */
  first: number
  last: number
  /** A long run is read only once it is needed. */
  data: RunData | undefined
}

export interface RunData {
  bytes: Buffer
  /** Made by the first `seek`. */
  skips?: Int32Array
  /** Made by `valueRunOf`. */
  decoded?: ValueRun
}

export function keyOfList({ partition, term }: ListName): string {
  return `${partition}\t${term}`
}

export function listOfKey(key: string): ListName {
  const [partition, term] = key.split('\t')
  return { partition, term }
}

/** Whether it is a row or lies in a tail, and so has no row in the table of runs. */
export function isLoose({ id }: Run): boolean {
  return id === undefined || id === TAIL
}

/** Drivers give a Buffer, a Uint8Array or hexadecimal text. */
export function bufferOf(stored: unknown): Buffer {
  if (Buffer.isBuffer(stored)) return stored
  if (typeof stored === 'string') return Buffer.from(stored.replace(/^\\x/, ''), 'hex')
  return Buffer.from(stored as Uint8Array)
}

/** Undefined if the bytes are damaged. */
export function runDataOf(stored: unknown): RunData | undefined {
  const bytes = bufferOf(stored)
  return bytes.length > CHECKSUM_BYTES && bytes.readUInt32LE() === checksumOf(bytes) ? { bytes } : undefined
}

export function checksumOf(run: Buffer): number {
  return crc32(run.subarray(CHECKSUM_BYTES))
}

/** The bytes of a run that has been loaded. */
export function dataOf({ data }: Run): RunData {
  if (data) return data
  // The term is left out: it may be a word of a row that the caller must not see.
  throw new SearchError(
    'INDEX_DAMAGED',
    "Some of the index's postings fail their checksum, so something other than this library has changed them. " +
      'Call verifyIndex({ repair: true }) on the repository.',
  )
}
