import { LRUCache } from 'lru-cache'

/** What an entry takes in memory beside its value. */
const BYTES_PER_ENTRY = 200

type Key = string | number

/** `lru-cache` with sizes in bytes, for values of several types under one budget. */
export class ByteCache {
  private readonly entries: LRUCache<Key, NonNullable<unknown>>
  private nextKey = 0

  constructor(readonly capacity: number) {
    this.entries = new LRUCache({ maxSize: Math.max(capacity, 1) })
  }

  /** How many more bytes it can take without dropping any. */
  get room(): number {
    return this.capacity - this.entries.calculatedSize
  }

  /** The first of `count` keys that no entry ever had. A number is found much faster than a text that must be put together. */
  newKeys(count: number): number {
    return (this.nextKey += count) - count
  }

  get<Value>(key: Key): Value | undefined {
    return this.entries.get(key) as Value | undefined
  }

  set(key: Key, value: unknown, bytes: number): void {
    // Setting the same value again would keep its former size.
    this.entries.delete(key)
    this.entries.set(key, value ?? undefined, { size: Math.ceil(bytes) + BYTES_PER_ENTRY })
  }
}
