import { isArrayBuffer } from 'node:util/types'
import type { Sql } from '../sql/sql'

/** Drivers differ in how they return a value, so readers convert each with `String` or `Number`. */
export type ResultRow = Record<string, string | number | null>

export type SendQuery = (statement: Sql) => Promise<ResultRow[]>

/** What `readBytes` selected: bytes, or where the dialect has asked for that, hexadecimal text. */
export function bytesOf(value: unknown): Buffer {
  if (typeof value === 'string') return Buffer.from(value, 'hex')
  // As libSQL gives them.
  if (isArrayBuffer(value)) return Buffer.from(value)
  const { buffer, byteOffset, byteLength } = value as Uint8Array
  return Buffer.from(buffer, byteOffset, byteLength)
}
