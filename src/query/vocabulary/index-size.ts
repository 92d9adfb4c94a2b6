import type { IndexDefinition } from '../../indexing/definition/index-definition'

const DOCUMENTS_FOR_STABLE_PLANS = 2000

const sizes = new WeakMap<IndexDefinition, number>()

/** Remembers how many documents the index has, in all scopes. */
export function noteSize(index: IndexDefinition, documents: number): void {
  sizes.set(index, documents)
}

/** A plan that was kept from a tiny table would go on scanning all of it as it grows. */
export function hasStablePlans(index: IndexDefinition): boolean {
  return (sizes.get(index) ?? 0) >= DOCUMENTS_FOR_STABLE_PLANS
}
