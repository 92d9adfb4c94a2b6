import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto'
import { crc32 } from 'node:zlib'
import { SearchError } from '../util/search-error'

/*
 * Every value of a `data` column is sealed. Its first byte says how:
 *
 *   CHECKSUMMED  a CRC-32, then the bytes
 *   ENCRYPTED    four bytes that name the key, the nonce, the bytes under AES-256-GCM, and the tag
 *
 * Both also cover the name of the row, so a value that was moved to another row is refused.
 */
const [CHECKSUMMED, ENCRYPTED] = [1, 2]
const CIPHER = 'aes-256-gcm'
const [HEAD_BYTES, NONCE_BYTES, TAG_BYTES] = [5, 12, 16]

/** Protects what the index stores from damage, and with a key from being read or forged. */
export class Seal {
  private readonly head: Buffer

  constructor(private readonly key: Uint8Array | undefined) {
    const keyName = key ? createHmac('sha256', key).update('key name').digest() : Buffer.alloc(0)
    this.head = Buffer.concat([Buffer.of(key ? ENCRYPTED : CHECKSUMMED), keyName], HEAD_BYTES)
  }

  close(name: string, bytes: Buffer): Buffer {
    if (!this.key) {
      const sealed = Buffer.concat([this.head, bytes])
      sealed.writeUInt32LE(crc32(bytes, crc32(name)), 1)
      return sealed
    }
    const nonce = randomBytes(NONCE_BYTES)
    const cipher = createCipheriv(CIPHER, this.key, nonce).setAAD(Buffer.from(name))
    return Buffer.concat([this.head, nonce, cipher.update(bytes), cipher.final(), cipher.getAuthTag()])
  }

  open(name: string, sealed: Buffer): Buffer {
    if (sealed.length < HEAD_BYTES || (sealed[0] !== CHECKSUMMED && sealed[0] !== ENCRYPTED))
      throw damagedError()
    const body = sealed.subarray(HEAD_BYTES)
    const bytes = this.key ? decrypt(this.key, name, body) : checked(name, sealed)
    const isOwn = this.key ? this.head.equals(sealed.subarray(0, HEAD_BYTES)) : sealed[0] === CHECKSUMMED
    if (bytes && isOwn) return bytes
    // If the bytes can be read under a head that names another key, it is the head that is damaged.
    throw bytes || isOwn ? damagedError() : this.wrongKeyError(sealed[0])
  }

  private wrongKeyError(kind: number): SearchError {
    const cause = !this.key
      ? 'is encrypted, and withSearch() was given no encryptionKey'
      : kind === ENCRYPTED
        ? 'was encrypted with another encryptionKey'
        : 'was written without an encryptionKey'
    return new SearchError(
      'WRONG_ENCRYPTION_KEY',
      `The search index ${cause}. Use the setting that it was written with, or call reindex() to change to this one.`,
    )
  }
}

function checked(name: string, sealed: Buffer): Buffer | undefined {
  const body = sealed.subarray(HEAD_BYTES)
  return sealed.readUInt32LE(1) === crc32(body, crc32(name)) ? body : undefined
}

function decrypt(key: Uint8Array, name: string, body: Buffer): Buffer | undefined {
  try {
    const decipher = createDecipheriv(CIPHER, key, body.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    })
    decipher.setAAD(Buffer.from(name)).setAuthTag(body.subarray(-TAG_BYTES))
    const bytes = decipher.update(body.subarray(NONCE_BYTES, -TAG_BYTES))
    decipher.final()
    return bytes
  } catch {
    return undefined
  }
}

export function damagedError(cause?: unknown): SearchError {
  return new SearchError(
    'INDEX_DAMAGED',
    "A part of the search index is missing or damaged. Call verifyIndex({ repair: true }) on the entity's repository.",
    { cause },
  )
}

export function isUnreadable(error: unknown): boolean {
  return error instanceof SearchError && ['INDEX_DAMAGED', 'WRONG_ENCRYPTION_KEY'].includes(error.code)
}
