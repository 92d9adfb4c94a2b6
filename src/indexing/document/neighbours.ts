/*
 * A posting has no positions, but it has a few bits that tell which stems stand next to its own, as in a Bloom
 * filter. They rule most documents out of a phrase before their text is read.
 */
export const NEIGHBOUR_BITS = 16

/** The two bits of a posting whose stem comes right after `stem`. */
export function bitsAfter(stem: string): number {
  return bitsOf(stem, 1)
}

/** The two bits of a posting whose stem comes right before `stem`. */
export function bitsBefore(stem: string): number {
  return bitsOf(stem, 2)
}

/** The bits that the stem at `position` gets from its neighbours. */
export function neighboursAt(words: readonly { stem: string }[], position: number): number {
  const after = position > 0 ? bitsAfter(words[position - 1].stem) : 0
  return after | (position + 1 < words.length ? bitsBefore(words[position + 1].stem) : 0)
}

// Stored postings depend on this hash.
function bitsOf(stem: string, seed: number): number {
  let hash = seed
  for (let i = 0; i < stem.length; i++) hash = Math.imul(hash ^ stem.charCodeAt(i), 0x9e3779b1)
  return (1 << (hash >>> 28)) | (1 << ((hash >>> 24) & 15))
}
