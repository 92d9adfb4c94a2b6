import type { Key } from './key-parts'

/*
 * A key as a string of bytes that sorts as the key does, and is the same on every database. The first byte of each
 * part says what follows:
 *
 *   below ZERO   a negative integer, in that many bytes less than ZERO, each of them complemented
 *   from ZERO    any other integer, in that many bytes more
 *   UUID         16 bytes; the next tag is for one in capitals, as SQL Server writes them
 *   TEXT         UTF-8 and a zero byte. The bytes 0 and 1 in it are escaped by a 1
 */
const [ZERO, UUID, UUID_IN_CAPITALS, TEXT] = [0x20, 0x40, 0x41, 0x50]

const INTEGER = /^(?:0|-?[1-9]\d{0,19})$/
const IN_LOWER_CASE = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/
const IN_CAPITALS = /^[\dA-F]{8}(?:-[\dA-F]{4}){3}-[\dA-F]{12}$/
/** A number holds this many bytes exactly. */
const SAFE_BYTES = 6
const SAFE_DIGITS = 15
const [UUID_LENGTH, DASH] = [36, 0x2d]
const DIGITS = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code)),
)

const written = Buffer.alloc(17)

/** What takes keys, as strings of bytes or as the bytes themselves. */
interface KeySet {
  add(key: string): void
  addBytes(bytes: Uint8Array, length: number): void
}

export function toSortableKey(key: Key): string {
  return key.length === 1 ? encodePart(key[0]) : key.map(encodePart).join('')
}

export function fromSortableKey(bytes: string): Key {
  const parts: string[] = []
  for (let start = 0, end; start < bytes.length; start = end) {
    const tag = bytes.charCodeAt(start++)
    end = tag === TEXT ? bytes.indexOf('\0', start) + 1 : start + (tag >= UUID ? 16 : Math.abs(tag - ZERO))
    parts.push(decodePart(tag, bytes.slice(start, end)))
  }
  return parts
}

export function isInteger(part: string): boolean {
  return INTEGER.test(part)
}

export function isUuid(part: string): boolean {
  return IN_LOWER_CASE.test(part.toLowerCase())
}

/** Adds the key whose only part is `text` from `start` up to `end`. For the usual kinds, no string is made. */
export function addSortableKey(keys: KeySet, text: string, start = 0, end = text.length): void {
  const length = writeUsualPart(text, start, end)
  if (length > 0) keys.addBytes(written, length)
  else keys.add(encodePart(text.slice(start, end)))
}

/** Puts a small integer or a UUID in lower case into `written`, and returns its length. That is 0 for any other part. */
function writeUsualPart(text: string, start: number, end: number): number {
  if (end - start === UUID_LENGTH) {
    written[0] = UUID
    for (let at = start, length = 1; at < end; at += 2) {
      if (length >= 5 && length <= 11 && length % 2 === 1 && text.charCodeAt(at++) !== DASH) return 0
      const byte = (digitAt(text, at) << 4) | digitAt(text, at + 1)
      if (byte < 0) return 0
      written[length++] = byte
    }
    return written.length
  }
  if (end === start || end - start > SAFE_DIGITS || (end - start > 1 && digitAt(text, start) === 0)) return 0
  let [value, size] = [0, 0]
  for (let at = start; at < end; at++) {
    const digit = digitAt(text, at)
    if (digit < 0 || digit > 9) return 0
    value = 10 * value + digit
  }
  for (let rest = value; rest > 0; rest = Math.floor(rest / 256)) size++
  written[0] = ZERO + size
  for (let at = size; at > 0; at--, value = Math.floor(value / 256)) written[at] = value % 256
  return 1 + size
}

/** The value of a hexadecimal digit in lower case, or -1. */
function digitAt(text: string, at: number): number {
  const code = text.charCodeAt(at)
  return code < DIGITS.length ? DIGITS[code] : -1
}

function encodePart(part: string): string {
  const length = writeUsualPart(part, 0, part.length)
  if (length > 0) return written.toString('latin1', 0, length)
  if (INTEGER.test(part)) {
    const [bytes, isNegative] = [[] as number[], part[0] === '-']
    for (let rest = BigInt(isNegative ? part.slice(1) : part); rest > 0; rest >>= 8n)
      bytes.unshift(Number(rest & 0xffn) ^ (isNegative ? 0xff : 0))
    return String.fromCharCode(ZERO + (isNegative ? -bytes.length : bytes.length), ...bytes)
  }
  if (IN_CAPITALS.test(part))
    return Buffer.from(UUID_IN_CAPITALS.toString(16) + part.replaceAll('-', ''), 'hex').toString('latin1')
  const escaped = part.replaceAll('\x01', '\x01\x02').replaceAll('\0', '\x01\x01')
  return Buffer.from(`${String.fromCharCode(TEXT)}${escaped}\0`).toString('latin1')
}

function decodePart(tag: number, bytes: string): string {
  if (tag >= ZERO && tag <= ZERO + SAFE_BYTES) {
    let value = 0
    for (let i = 0; i < bytes.length; i++) value = 256 * value + bytes.charCodeAt(i)
    return String(value)
  }
  const buffer = Buffer.from(bytes, 'latin1')
  if (tag === TEXT) {
    const escaped = buffer.toString('utf8', 0, buffer.length - 1)
    // eslint-disable-next-line no-control-regex
    return escaped.replace(/\x01[\x01\x02]/g, (escape) => String.fromCharCode(escape.charCodeAt(1) - 1))
  }
  if (tag < ZERO) return `-${BigInt(`0x${Buffer.from(buffer.map((byte) => byte ^ 0xff)).toString('hex')}`)}`
  const hex = buffer.toString('hex')
  if (tag < UUID) return String(BigInt(`0x${hex}`))
  const uuid = `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`
  return tag === UUID ? uuid : uuid.toUpperCase()
}
