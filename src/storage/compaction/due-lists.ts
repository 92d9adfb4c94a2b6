import { chunks } from '../../util/collections'
import { keyOfList, listOfKey, type ListName } from '../postings/run'

const LISTS_PER_STEP = 500

/**
 * The lists that wait for packing, in steps. Each step is one string: deleting a single document can make millions
 * of lists due, and an object for each would not fit the heap.
 */
export class DueLists {
  private readonly steps: string[] = []

  get isEmpty(): boolean {
    return this.steps.length === 0
  }

  /** No two of `names` may be the same. */
  add(names: readonly ListName[]): void {
    for (const some of chunks(names, LISTS_PER_STEP)) this.steps.push(some.map(keyOfList).join('\n'))
  }

  *[Symbol.iterator](): Generator<ListName[]> {
    for (const step of this.steps) yield step.split('\n').map(listOfKey)
  }
}
