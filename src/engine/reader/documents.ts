import { END } from '../segment/postings-cursor'
import { countBelow } from '../segment/string-blocks'
import type { SegmentView } from './segment-view'

/**
 * Some documents of one search, in ascending order. Each is the `base` of its view + its number in that segment. A
 * document's place in such a set is its **member**, so all else about it fits in plain arrays.
 */
export type Documents = Int32Array

export const NO_DOCUMENTS: Documents = new Int32Array(0)

/** The members from `from` up to `to`, which lie in one segment. */
export interface Stretch {
  view: SegmentView
  from: number
  to: number
}

export function stretchesOf(views: readonly SegmentView[], documents: Documents): Stretch[] {
  const stretches: Stretch[] = []
  for (let from = 0; from < documents.length; from = stretches.at(-1)!.to) {
    const view = viewOf(views, documents[from])
    stretches.push({ view, from, to: countBelow<number>(documents, view.base + END, from) })
  }
  return stretches
}

export function viewOf(views: readonly SegmentView[], document: number): SegmentView {
  return views[Math.floor(document / END)]
}

/** The document's member, or -1. */
export function memberOf(documents: Documents, document: number): number {
  const member = countBelow<number>(documents, document)
  return documents[member] === document ? member : -1
}

/** The members of `some` of `documents`. */
export function membersOf(documents: Documents, some: Documents): Int32Array {
  const members = new Int32Array(some.length)
  for (let member = 0, i = 0; i < some.length; member++)
    if (documents[member] === some[i]) members[i++] = member
  return members
}

/** The numbers below `size` that `accepts`, in order. */
export function membersWhere(size: number, accepts: (member: number) => boolean): Int32Array {
  const members = new Int32Array(size)
  let count = 0
  for (let member = 0; member < size; member++) if (accepts(member)) members[count++] = member
  return members.subarray(0, count)
}

/** The items of `values` at these members. */
export function pick<Values extends Int32Array | Float64Array>(
  values: Values,
  members: ArrayLike<number>,
): Values {
  const picked = new (values.constructor as new (length: number) => Values)(members.length)
  for (let i = 0; i < members.length; i++) picked[i] = values[members[i]]
  return picked
}

/** The first `count` of a segment's documents, as the search numbers them. */
export function numberedIn({ base }: SegmentView, documents: Int32Array, count: number): Documents {
  const numbered = new Int32Array(count)
  for (let i = 0; i < count; i++) numbered[i] = base + documents[i]
  return numbered
}
