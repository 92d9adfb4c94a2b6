import type { Numbering } from '../../util/numbering'
import type { Pacer } from '../../util/pacer'

const WORK_PER_TURN = 50_000

/**
 * The numbers of all texts in their sorted order. It is a three-way radix quicksort, which compares one character at a
 * time, needs no string, and can pause between its steps.
 */
export async function sortTexts(texts: Numbering, pacer: Pacer): Promise<Int32Array> {
  const order = new Int32Array(texts.size).map((_, i) => i)
  // Each range that is left to sort, with how many characters its texts are known to share.
  const ranges = [0, order.length, 0]
  for (let work = 0; ranges.length > 0;) {
    const shared = ranges.pop()!
    const to = ranges.pop()!
    const from = ranges.pop()!
    if (to - from < 2) continue
    // Random, so that no text can be written to make every split uneven.
    const pivot = texts.unitAt(order[from + Math.floor(Math.random() * (to - from))], shared)
    const [equalFrom, equalTo] = partition(texts, order, from, to, shared, pivot)
    ranges.push(from, equalFrom, shared, equalTo, to, shared, equalFrom, equalTo, shared + 1)
    if ((work += to - from) < WORK_PER_TURN) continue
    work = 0
    if (pacer.isDue) await pacer.pause()
  }
  return order
}

/** Puts the texts whose character at `place` is below `pivot` first, and those above it last. Returns where the rest lie. */
function partition(
  texts: Numbering,
  order: Int32Array,
  from: number,
  to: number,
  place: number,
  pivot: number,
): [from: number, to: number] {
  for (let i = from; i < to;) {
    const text = order[i]
    const unit = texts.unitAt(order[i], place)
    const other = unit < pivot ? from++ : unit > pivot ? --to : i
    order[i] = order[other]
    order[other] = text
    if (unit <= pivot) i++
  }
  return [from, to]
}
