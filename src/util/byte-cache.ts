import { LRUCache } from 'lru-cache'

/** What an entry takes in memory beside its value. */
const BYTES_PER_ENTRY = 200

/** `lru-cache` with sizes in bytes, for values of several types under one budget. */
export class ByteCache {
  private readonly entries: LRUCache<string, NonNullable<unknown>>

  constructor(readonly capacity: number) {
    this.entries = new LRUCache({ maxSize: Math.max(capacity, 1) })
  }

  /** How many more bytes it can take without dropping any. */
  get room(): number {
    return this.capacity - this.entries.calculatedSize
  }

  get<Value>(key: string): Value | undefined {
    return this.entries.get(key) as Value | undefined
  }

  set(key: string, value: unknown, bytes: number): void {
    // Setting the same value again would keep its former size.
    this.entries.delete(key)
    this.entries.set(key, value ?? undefined, { size: Math.ceil(bytes) + BYTES_PER_ENTRY })
  }
}
