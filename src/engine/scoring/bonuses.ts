import { sumOf } from '../../util/collections'
import type { Slot } from '../query/expand/slot'
import type { Matches } from '../query/match/matches'
import type { TermQuery } from '../query/query'
import { AllWords } from './all-words'
import { bestOf, bonusWordsOf, WORD_BITS, type Award, type Bonus } from './bonus'
import { Pairs } from './pairs'
import { WholeField } from './whole-field'

/** All the bonuses of one query, whose terms have their weights. */
export class Bonuses implements Bonus {
  /** The bits that one posting leaves on its document. */
  readonly bits: WholeField['bitsOfPosting']
  /** The most that the query's words can score. Bonuses are measured in it. */
  private readonly best: number
  private readonly allWords: AllWords
  private readonly pairs: Pairs
  private readonly wholeField: WholeField

  constructor(query: TermQuery) {
    // The words of a similar document have no order.
    const wording = query.request.similarTo ? [] : query.wording
    const words = bonusWordsOf(wording)
    const areAll = wording.length <= WORD_BITS
    const isShort = query.isShort && areAll
    this.best = sumOf(query.slots, bestOf)
    this.allWords = new AllWords(query, isShort ? words : [], this.best)
    this.pairs = new Pairs(query.reader, words, this.best, isShort)
    this.wholeField = new WholeField(query, areAll ? words : [], this.best)
    this.bits = this.wholeField.bitsOfPosting
  }

  /** The bits that these slots may leave. */
  bitsOf(slots: readonly Slot[]): number {
    let bits = 0
    for (const { terms } of slots) for (const term of terms) bits |= term.bits
    return bits
  }

  /** The scores that `matches` are sure to reach with the bits that they have. */
  leastScores(matches: Matches): Float64Array {
    return this.allWords.addedTo(matches)
  }

  most(bits: number): number {
    return this.allWords.most(bits) + this.pairs.most(bits) + this.wholeField.most(bits)
  }

  /** The highest score of a document in which no field is the whole query. */
  get mostWithoutWholeField(): number {
    return this.wholeField.most(~0) === 0
      ? Infinity
      : this.best + this.allWords.most(~0) + this.pairs.most(~0)
  }

  async award(matches: Matches, award: Award): Promise<void> {
    if (!matches.bits.some((bits) => this.most(bits) > 0)) return
    for (const bonus of [this.allWords, this.pairs, this.wholeField]) await bonus.award(matches, award)
  }
}
