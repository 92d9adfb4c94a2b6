import type { IndexDefinition } from '../../indexing/definition/index-definition'
import type { IndexStore } from '../../indexing/storage/index-store'
import { sumOf, entryOf } from '../../util/collections'
import { PartitionMemory } from './partition-memory'
import type { Recollection, Found } from './terms'

const MAX_PARTITIONS = 200

/** By bucket, the least recently used first. */
const memories = new WeakMap<IndexDefinition, Map<string, PartitionMemory>>()

/** Stands in for the lookups of a search that reads one partition. */
export function recall(
  store: IndexStore,
  index: IndexDefinition,
  buckets: readonly string[],
): Recollection | undefined {
  return memoryOf(store, index, buckets)?.recall(store)
}

/** Lets later searches profit from a lookup, with up to `maxTerms` terms in memory for the index. */
export async function remember(
  store: IndexStore,
  index: IndexDefinition,
  buckets: readonly string[],
  found: Found,
  maxTerms: number,
): Promise<void> {
  const memory = maxTerms > 0 && memoryOf(store, index, buckets)
  if (!memory) return
  const others = sumOf(memories.get(index)!.values(), ({ size }) => size) - memory.size
  await memory.observe(store, found, Math.max(0, maxTerms - others))
}

function memoryOf(
  { connection }: IndexStore,
  index: IndexDefinition,
  buckets: readonly string[],
): PartitionMemory | undefined {
  // A transaction sees deltas of its own, which it may yet roll back.
  if (buckets.length !== 1 || connection.runner.isTransactionActive) return undefined
  const [bucket] = buckets
  const all = entryOf(memories, index, () => new Map<string, PartitionMemory>())
  const memory = all.get(bucket) ?? new PartitionMemory(index, bucket)
  all.delete(bucket)
  all.set(bucket, memory)
  if (all.size > MAX_PARTITIONS) all.delete(all.keys().next().value!)
  return memory
}
