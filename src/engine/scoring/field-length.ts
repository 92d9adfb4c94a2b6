/** BM25's textbook b: how much a long field is held back. */
const B = 0.75
/**
 * BM25's b for a field that is shorter than average, unless it is the heaviest. With `B`, a word in a body of three
 * words would beat the same word in a title.
 */
const B_OF_SHORT_FIELDS = 0.4
/**
 * The same in the lightest field for another word of the stem, where the index also has the word as typed. "Marketing"
 * alone must not beat "market" among a few other words. A heavier field's length counts for too little to cause that.
 */
const B_OF_SHARED_STEMS = 0.1

/** BM25's b for a field of some weight, which is longer than its average by `excess` of it. */
export function slopesFor(
  weights: readonly number[],
): (weight: number, excess: number, sharesOnlyStem: boolean) => number {
  const lightest = Math.min(...weights)
  const heaviest = Math.max(...weights)
  return (weight, excess, sharesOnlyStem) => {
    // A heavy field is held back less, or a title of five words would count no more than a body.
    if (excess > 0) return (B * lightest) / weight
    if (sharesOnlyStem && weight === lightest) return B_OF_SHARED_STEMS
    return weight < heaviest ? B_OF_SHORT_FIELDS : B
  }
}
