import { unique } from '../../util/collections'
import type { Slot } from '../query/expand/slot'
import type { Matches } from '../query/match/matches'
import { typedWordOf } from '../query/parse/query-word'
import type { TermQuery } from '../query/query'
import { bitsOfWords, hasBits, type Award, type Bonus, type BonusWord } from './bonus'

/** A document with every word of a short query gets the query's `best` score on top, so it beats all that lack one. */
export class AllWords implements Bonus {
  private readonly bits: number
  private readonly slots: readonly Slot[]

  constructor(
    { collection }: TermQuery,
    words: readonly BonusWord[],
    private readonly best: number,
  ) {
    const wanted = words.filter(({ word }) => !word.isMinor)
    // A word that no document has would deny the bonus to all.
    const known = wanted.filter(({ slots: [slot] }) => collection.bestShareOf(slot) > 0)
    const areSeveral = unique(known.map(({ bit }) => bit)).length > 1 && !overlap(known)
    this.bits = areSeveral ? bitsOfWords(known) : 0
    this.slots = wanted.flatMap(({ slots }) => slots)
  }

  most(bits: number): number {
    return hasBits(bits, this.bits) ? this.best : 0
  }

  award({ bits, size }: Matches, award: Award): void {
    for (let member = 0; member < size; member++)
      if (hasBits(bits[member], this.bits)) award(member, this.best, 'allWords', this.slots)
  }

  /** The sums of `matches` with this bonus, which their bits alone decide. */
  addedTo({ sums, bits }: Matches): Float64Array {
    if (this.bits === 0) return sums
    const added = sums.slice()
    for (let member = 0; member < added.length; member++) added[member] += this.most(bits[member])
    return added
  }
}

/** Whether one word of a document would pass for two of the query, as "fox" does in `fo* fox`. */
function overlap(words: readonly BonusWord[]): boolean {
  return words.some(
    (start) =>
      start.word.isStarred &&
      words.some(
        ({ word, bit }) =>
          bit !== start.bit && typedWordOf(word).folded.startsWith(typedWordOf(start.word).folded),
      ),
  )
}
