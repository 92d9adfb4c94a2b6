import { membersWhere, type Documents } from '../../reader/documents'

/** Some places in each of a set's documents, each with a value. All are added before the first is looked up. */
export class Places {
  private readonly members: number[] = []
  private readonly places: number[] = []
  private readonly values: number[] = []
  /** The entries by member and then by place. Those of a member lie from `from[member]` to the next member's. */
  private sorted: { order: Int32Array; from: Int32Array } | undefined
  private lastMember = -1

  get isEmpty(): boolean {
    return this.members.length === 0
  }

  /** `value` is above 0. */
  add(member: number, place: number, value = 1): void {
    this.members.push(member)
    this.places.push(place)
    this.values.push(value)
    if (member > this.lastMember) this.lastMember = member
  }

  /** The highest value that was added there, or 0. */
  valueAt(member: number, place: number): number {
    if (member > this.lastMember) return 0
    const { order, from } = (this.sorted ??= this.sort())
    const { places, values } = this
    const end = from[member + 1]
    let low = from[member]
    for (let high = end; low < high;) {
      const middle = (low + high) >>> 1
      if (places[order[middle]] < place) low = middle + 1
      else high = middle
    }
    let value = 0
    for (; low < end && places[order[low]] === place; low++) value = Math.max(value, values[order[low]])
    return value
  }

  /** The members that have a place, in order. From now on each is known by its own place in that list. */
  narrow(): Int32Array {
    const { members } = this
    const numbers = new Int32Array(this.lastMember + 1).fill(-1)
    for (const member of members) numbers[member] = 0
    const kept = membersWhere(numbers.length, (member) => numbers[member] === 0)
    kept.forEach((member, i) => (numbers[member] = i))
    for (let i = 0; i < members.length; i++) members[i] = numbers[members[i]]
    this.lastMember = kept.length - 1
    return kept
  }

  private sort(): { order: Int32Array; from: Int32Array } {
    const { members, places, lastMember } = this
    const from = new Int32Array(lastMember + 2)
    for (let i = 0; i < members.length; i++) from[members[i]]++
    for (let member = 1; member < from.length; member++) from[member] += from[member - 1]
    const order = new Int32Array(members.length)
    for (let i = members.length - 1; i >= 0; i--) order[--from[members[i]]] = i
    // Each term gives its places in order, so only a document with several terms needs sorting.
    for (let i = 1; i < order.length; i++) {
      const member = members[order[i]]
      if (member === members[order[i - 1]] && places[order[i]] < places[order[i - 1]])
        order.subarray(from[member], (i = from[member + 1] - 1) + 1).sort((a, b) => places[a] - places[b])
    }
    return { order, from }
  }
}

/** Documents that have a phrase, and where in each its first word ends. */
export interface PhraseStarts {
  documents: Documents
  places: Places
}
