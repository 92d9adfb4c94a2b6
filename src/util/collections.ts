export function* chunks<Item>(items: Iterable<Item>, size: number): Generator<Item[]> {
  let chunk: Item[] = []
  for (const item of items) {
    if (chunk.push(item) < size) continue
    yield chunk
    chunk = []
  }
  if (chunk.length > 0) yield chunk
}

/** Chunks that end as soon as the sizes of their items add up to `size`. */
export function* chunksBySize<Item>(
  items: Iterable<Item>,
  size: number,
  sizeOf: (item: Item) => number,
): Generator<Item[]> {
  let [chunk, sum]: [Item[], number] = [[], 0]
  for (const item of items) {
    chunk.push(item)
    if ((sum += sizeOf(item)) < size) continue
    yield chunk
    ;[chunk, sum] = [[], 0]
  }
  if (chunk.length > 0) yield chunk
}

/** The entry of `map` for `key`, created on first use. */
export function entryOf<Key, Value>(
  map: { get(key: Key): Value | undefined; set(key: Key, value: Value): unknown },
  key: Key,
  create: () => Value,
): Value {
  let value = map.get(key)
  if (value === undefined) map.set(key, (value = create()))
  return value
}

export function append<Key, Item>(lists: Map<Key, Item[]>, key: Key, item: Item): void {
  const list = lists.get(key)
  if (list) list.push(item)
  else lists.set(key, [item])
}

export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>()
  for (const item of items) append(groups, keyOf(item), item)
  return groups
}

export function unique<Item>(items: Iterable<Item>): Item[] {
  return [...new Set(items)]
}

export function sumOf<Item>(items: Iterable<Item>, valueOf: (item: Item) => number): number {
  let sum = 0
  for (const item of items) sum += valueOf(item)
  return sum
}

/** The largest value, or 0. Unlike `Math.max(...items)`, safe for any number of items. */
export function maxOf<Item>(items: Iterable<Item>, valueOf: (item: Item) => number): number {
  let max = 0
  for (const item of items) max = Math.max(max, valueOf(item))
  return max
}

/** A sort order that is the same in every locale. */
export function ascending<Value extends string | number | bigint>(a: Value, b: Value): number {
  return a < b ? -1 : a > b ? 1 : 0
}
