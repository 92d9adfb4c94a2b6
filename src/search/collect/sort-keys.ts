import { collatorFor } from '../../analysis/languages'
import type { Compare } from '../../engine/collect/top'
import { readDistances } from '../../engine/geo/distances'
import type { Matches } from '../../engine/query/match/matches'
import { readValues } from '../../engine/reader/values'
import { holdsText } from '../../typeorm/column-kind'
import { ascending } from '../../util/collections'
import { compareItems, itemOf, type Item } from '../filter/value-order'
import type { Query } from '../search'
import { readColumn } from './column-values'

/** Beyond this many matches for each distinct value, it is quicker to sort the values once. */
const MATCHES_PER_VALUE = 20

/** Compares members of a set of matches by one field. Empty values come last. */
export class SortKey {
  readonly compare: Compare

  constructor(
    private readonly ordinals: Int32Array,
    private readonly valueCount: number,
    private readonly compareValues: Compare,
  ) {
    const ranks = valueCount * MATCHES_PER_VALUE < ordinals.length ? this.ranks() : undefined
    this.compare = ranks ? (a, b) => ranks[a] - ranks[b] : (a, b) => compareValues(ordinals[a], ordinals[b])
  }

  /** A key for members whose ranks are known already. */
  static of(ranks: Int32Array): SortKey {
    return new SortKey(ranks, ranks.length + 1, (a, b) => a - b)
  }

  /** For each member, a number that sorts as its value does. */
  ranks(): Int32Array {
    const sorted = Array.from({ length: this.valueCount }, (_, ordinal) => ordinal).sort(this.compareValues)
    const ranks = new Int32Array(sorted.length)
    for (let i = 1; i < sorted.length; i++)
      ranks[sorted[i]] = this.compareValues(sorted[i - 1], sorted[i]) === 0 ? ranks[sorted[i - 1]] : i
    return this.ordinals.map((ordinal) => ranks[ordinal])
  }
}

/**
 * A key for each field of the query's order. Text is compared here, so that it sorts alike on every database.
 * Any other column has none: only its database can compare it.
 */
export async function sortKeysOf(query: Query, matches: Matches): Promise<(SortKey | undefined)[]> {
  const keys: (SortKey | undefined)[] = []
  for (const { standalone, column, distance, direction } of query.order) {
    const collator = collatorFor(query.index.analyser.language)
    const sign = direction === 'ASC' ? 1 : -1
    const compare = (a: Item, b: Item): number => sign * compareItems(a, b, collator)
    const keyOf = (ordinals: Int32Array, items: (Item | undefined)[]): SortKey =>
      new SortKey(ordinals, items.length, (a, b) =>
        items[a] && items[b]
          ? a === b
            ? 0
            : compare(items[a], items[b])
          : Number(!items[a]) - Number(!items[b]),
      )
    if (distance) {
      const metres = await readDistances(query.searcher, matches.documents, distance)
      const members = matches.documents.map((_, member) => member)
      keys.push(new SortKey(members, members.length, (a, b) => ascending(metres[a], metres[b])))
    } else if (standalone) {
      const [{ values, ordinals }] = await readValues(query.searcher, matches.documents, [standalone.name])
      // A list sorts by whichever of its items comes first in this direction.
      const firstOf = (stored: string | null | undefined): Item | undefined =>
        standalone
          .itemsOf(stored ?? null)
          .map((item) => itemOf(standalone, item))
          .reduce<Item | undefined>((a, b) => (a && compare(a, b) <= 0 ? a : b), undefined)
      keys.push(keyOf(ordinals, values.map(firstOf)))
    } else if (holdsText(column)) {
      const { values, ordinals } = await readColumn(query, column, matches)
      keys.push(
        keyOf(
          ordinals,
          values.map((value, i) => (i > 0 ? { stored: String(value), text: String(value) } : undefined)),
        ),
      )
    } else keys.push(undefined)
  }
  return keys
}
