/** A map that drops its least recently used entries once their sizes add up to more than its capacity. */
export class LruCache<Value> {
  private readonly entries = new Map<string, { value: Value; size: number }>()
  private size = 0

  constructor(
    private readonly capacity: number,
    private readonly sizeOf: (value: Value) => number = () => 1,
  ) {}

  get(key: string): Value | undefined {
    const entry = this.entries.get(key)
    // A Map keeps the order of insertion.
    if (entry && this.entries.delete(key)) this.entries.set(key, entry)
    return entry?.value
  }

  /** The entry that is set stays, even if it alone is too large. */
  set(key: string, value: Value): void {
    if (this.capacity === 0) return
    const size = this.sizeOf(value)
    this.size += size - (this.entries.get(key)?.size ?? 0)
    this.entries.delete(key)
    for (const [oldest, entry] of this.entries) {
      if (this.size <= this.capacity) break
      this.entries.delete(oldest)
      this.size -= entry.size
    }
    this.entries.set(key, { value, size })
  }
}
