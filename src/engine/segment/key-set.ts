import { ByteWriter, IntList } from './bytes'

let scratch = Buffer.alloc(256)

/** FNV-1a, with a last step that spreads consecutive integers over the high bits. */
function hashOf(bytes: Uint8Array, length: number): number {
  let hash = 0x811c9dc5
  for (let i = 0; i < length; i++) hash = Math.imul(hash ^ bytes[i], 0x01000193)
  return Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d)
}

export function hashOfKey(key: string): number {
  return hashOf(bytesOf(key), key.length)
}

/** They last until the next call. */
function bytesOf(key: string): Buffer {
  if (key.length > scratch.length) scratch = Buffer.alloc(2 * key.length)
  for (let i = 0; i < key.length; i++) scratch[i] = key.charCodeAt(i)
  return scratch
}

/**
 * Documents' keys, in a hash table of plain arrays. A filter may bring hundreds of thousands, and a string for each would
 * take most of the search's time.
 */
export class KeySet {
  private readonly bytes: ByteWriter
  /** Where each key starts in `bytes`, and at the end where the last one ends. */
  private readonly starts = new IntList()
  /** Pairs of a key's hash and its number, from 1. A key takes the first free pair from where its hash points. */
  private readonly slots: Int32Array
  private readonly shift: number

  /** It must not be given more than `capacity` keys. */
  constructor(capacity: number) {
    const bits = Math.ceil(Math.log2(2 * capacity + 2))
    this.slots = new Int32Array(2 << bits)
    this.shift = 32 - bits
    this.bytes = new ByteWriter(17 * capacity)
    this.starts.push(0)
  }

  static of(keys: readonly string[]): KeySet {
    const set = new KeySet(keys.length)
    for (const key of keys) set.add(key)
    return set
  }

  get size(): number {
    return this.starts.length - 1
  }

  add(key: string): void {
    this.addBytes(bytesOf(key), key.length)
  }

  addBytes(bytes: Uint8Array, length: number): void {
    const hash = hashOf(bytes, length)
    const slot = this.slotOf(hash, bytes, length)
    if (this.slots[slot + 1] !== 0) return
    this.bytes.copy(bytes, 0, length)
    this.starts.push(this.bytes.length)
    this.slots[slot] = hash
    this.slots[slot + 1] = this.size
  }

  has(key: string): boolean {
    const bytes = bytesOf(key)
    return this.slots[this.slotOf(hashOf(bytes, key.length), bytes, key.length) + 1] !== 0
  }

  /** Whether one of the keys has this `hashOfKey`. */
  hasHash(hash: number): boolean {
    const { slots } = this
    for (let slot = 2 * (hash >>> this.shift); slots[slot + 1] !== 0; slot = (slot + 2) & (slots.length - 1))
      if (slots[slot] === hash) return true
    return false
  }

  keys(): string[] {
    const { items } = this.starts
    return Array.from({ length: this.size }, (_, i) =>
      this.bytes.bytes.toString('latin1', items[i], items[i + 1]),
    )
  }

  /** The pair that has the key, or else the free one that it would take. */
  private slotOf(hash: number, bytes: Uint8Array, length: number): number {
    const { slots } = this
    let slot = 2 * (hash >>> this.shift)
    while (slots[slot + 1] !== 0 && !(slots[slot] === hash && this.equals(slots[slot + 1], bytes, length)))
      slot = (slot + 2) & (slots.length - 1)
    return slot
  }

  private equals(number: number, bytes: Uint8Array, length: number): boolean {
    const own = this.bytes.bytes
    const start = this.starts.items[number - 1]
    if (this.starts.items[number] - start !== length) return false
    for (let i = 0; i < length; i++) if (own[start + i] !== bytes[i]) return false
    return true
  }
}
