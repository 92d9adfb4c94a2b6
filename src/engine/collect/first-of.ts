/** The first `count` of `members` in the order of `compare`, sorted. */
export function firstOf(
  members: Int32Array,
  count: number,
  compare: (a: number, b: number) => number,
): number[] {
  const kept: number[] = []
  const trim = (): number => (kept.sort(compare).length = Math.min(kept.length, count))
  // Most members rank below the worst one kept so far, and one comparison rules them out.
  for (let i = 0, last = -1; i < members.length; i++) {
    if (last >= 0 && compare(members[i], last) > 0) continue
    if (kept.push(members[i]) >= 2 * count + 16) last = kept[trim() - 1]
  }
  trim()
  return kept
}
