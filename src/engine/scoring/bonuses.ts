import { maxOf, sumOf, unique } from '../../util/collections'
import { isExcludedSlot, postingsIn, type Slot, type SlotTerm } from '../query/expand/slot'
import type { Matches } from '../query/match/matches'
import type { Fields } from '../query/match/term-reader'
import { typedWordOf, type QueryWord } from '../query/parse/query-word'
import type { TermQuery } from '../query/query'
import { membersWhere, pick } from '../reader/documents'
import type { PostingsCursor } from '../segment/postings-cursor'
import { findPairs, type Pair } from './pairs'
import { findWholeFields } from './whole-field'

/*
 * A document gets a bonus for having all the query's words, for having them side by side, or for a field that is the
 * whole query. The last two need positions, which are slow to read. So matching only notes which words a document has,
 * one bit for each. Those bits give the highest bonus that it could get, and its positions are read only if that could
 * lift it onto the page.
 */
const MAX_WORDS = 30
/** The bit of a document that has the rarest word in a passage about as short as the query. */
const SHORT_PASSAGE = 1 << MAX_WORDS
/** How many more words than the query a whole passage may have, where one typed word stands for several. */
const SLACK = 4

/** What all the pairs of a short query add together, as a part of the query's best score. */
const PAIRS_OF_A_NAME = 0.25
/**
 * What one pair of a long query adds, as a part of its commoner word's best score. That is about a third of one hit.
 */
const PAIR_OF_A_DESCRIPTION = 0.14
/**
 * For the whole-field bonus, each word's share must be at least this part of the best share that the index has for it.
 */
const WHOLE_FIELD_SHARE = 0.899
/**
 * The share of a field that is the whole query only when words are joined or split. It ranks above other such guesses,
 * and below the words as typed.
 */
const RESPACED_FIELD = 0.03

export type BonusKind = 'allWords' | 'pairs' | 'wholeField'

/** Is told each bonus of a document, and the slots that earned it. */
export type Award = (member: number, points: number, kind: BonusKind, slots: readonly Slot[]) => void

interface BonusWord {
  word: QueryWord
  slots: readonly Slot[]
  terms: SlotTerm[]
  bit: number
  /** The most that one occurrence of the word in the query can score. */
  best: number
}

/** The bonuses of one query, whose terms have their weights. */
export class Bonuses {
  private readonly words: BonusWord[]
  /** The most that the query's words can score. */
  private readonly best: number
  private readonly pairs: (Pair & { bits: number; points: number; slots: Slot[] })[] = []
  /** The bits that earn the bonus for all words, and that a whole field needs. 0 where there is none to earn. */
  private readonly allWords: number
  private readonly wholeField: number = 0
  private readonly wholeTerms: SlotTerm[][] = []
  private longestWholeField = 0

  constructor(private readonly query: TermQuery) {
    const { slots, collection, request } = query
    // The words of a similar document have no order.
    const wording = request.similarTo ? [] : query.wording
    const bestOf = (slot: Slot): number =>
      isExcludedSlot(slot) ? 0 : maxOf(slot.terms, ({ weight }) => weight)
    this.best = sumOf(slots, bestOf)
    this.words = wording.slice(0, MAX_WORDS).map(({ word, slots: own }) => ({
      word,
      slots: own,
      terms: own.length === 1 ? own[0].terms : own[0].terms.concat(own[1].terms),
      bit: 1 << wording.findIndex((other) => other.slots === own),
      best: maxOf(own, (slot) => bestOf(slot) / slot.repeats),
    }))
    for (const { terms, bit } of this.words) for (const term of terms) term.bits = bit

    const telling = this.words.filter(({ word }) => !word.isMinor)
    const isShort = query.isShort && wording.length <= MAX_WORDS
    // A word that no document has would deny the bonus to all.
    const known = telling.filter(({ slots: [slot] }) => collection.bestShareOf(slot) > 0)
    const areSeveral = unique(known.map(({ bit }) => bit)).length > 1 && !overlap(known)
    this.allWords = isShort && areSeveral ? bitsOf(known) : 0
    this.addPairs(telling.length === 1 ? this.words : telling, isShort)
    const isName = wording.length <= MAX_WORDS && !this.words.some(({ word }) => word.isStarred)
    if (isName && this.prepareWholeField()) this.wholeField = bitsOf(this.words) | SHORT_PASSAGE
  }

  /** The bits that one posting leaves on its document. */
  readonly bits = ({ bits }: SlotTerm, hits: PostingsCursor, { weights }: Fields): number => {
    // Only positions could tell the length of one passage among several.
    if (bits < SHORT_PASSAGE || hits.hasShapes) return bits
    for (let i = 0; i < hits.fieldCount; i++)
      if (weights[hits.fields[i]] > 0 && hits.fieldLength(i) <= this.longestWholeField) return bits
    return bits - SHORT_PASSAGE
  }

  /** The bits that these slots may leave. */
  bitsOf(slots: readonly Slot[]): number {
    let bits = 0
    for (const { terms } of slots) for (const term of terms) bits |= term.bits
    return bits
  }

  /** The scores that `matches` are sure to reach with the bits that they have. */
  leastScores({ sums, bits }: Matches): Float64Array {
    if (this.allWords === 0) return sums
    const least = sums.slice()
    for (let member = 0; member < least.length; member++)
      if (has(bits[member], this.allWords)) least[member] += this.best
    return least
  }

  /** The most that a document with at most these bits can get. */
  most(bits: number): number {
    let points = (has(bits, this.allWords) ? this.best : 0) + (has(bits, this.wholeField) ? 2 * this.best : 0)
    for (let i = 0; i < this.pairs.length; i++)
      if (has(bits, this.pairs[i].bits)) points += this.pairs[i].points
    return points
  }

  /** The highest score of a document in which no field is the whole query. */
  get mostWithoutWholeField(): number {
    return this.wholeField === 0 ? Infinity : this.best + this.most(SHORT_PASSAGE - 1)
  }

  /** Calls `award` for each bonus of `matches`, which have all their bits. */
  async award({ documents, bits, size }: Matches, award: Award): Promise<void> {
    const { pairs, words, best } = this
    if (!bits.some((own) => this.most(own) > 0)) return
    const { reader, options } = this.query
    const slots = words.flatMap((word) => word.slots)
    const telling = slots.filter(({ isMinor }) => !isMinor)
    for (let member = 0; member < size; member++)
      if (has(bits[member], this.allWords)) award(member, best, 'allWords', telling)

    const paired = membersWhere(size, (member) => pairs.some((pair) => has(bits[member], pair.bits)))
    const possible = pairs.filter((pair) => paired.some((member) => has(bits[member], pair.bits)))
    if (paired.length > 0) {
      const own = pick(documents, paired)
      await reader.preload(
        possible.flatMap(({ left, right }) => [left, right]),
        own,
        true,
      )
      await findPairs(reader, possible, own, (pair, i, share) =>
        award(paired[i], Math.floor(share * pair.points), 'pairs', pair.slots),
      )
    }
    const short = membersWhere(size, (member) => has(bits[member], this.wholeField))
    if (short.length === 0) return
    // Of two fields that are the query, the heavier counts more. Either beats every document with none.
    const heaviest = maxOf(options.fields, ({ weight }) => weight)
    const worth = await findWholeFields(
      reader,
      this.wholeTerms,
      pick(documents, short),
      (weight) => 1 + weight / heaviest,
    )
    worth.forEach(
      (factor, i) => factor > 0 && award(short[i], Math.floor(factor * best), 'wholeField', slots),
    )
  }

  private addPairs(paired: readonly BonusWord[], isShort: boolean): void {
    // The last word of a description is hardly ever half typed, and its completions take long to read.
    const terms = paired.map((one) => (isShort ? one.terms : one.terms.filter((term) => !term.isCompletion)))
    for (let i = 1; i < paired.length; i++) {
      const [left, right] = [paired[i - 1], paired[i]]
      this.pairs.push({
        left: terms[i - 1],
        right: terms[i],
        distance: this.words.indexOf(right) - this.words.indexOf(left),
        bits: left.bit | right.bit,
        points: isShort
          ? (PAIRS_OF_A_NAME * this.best) / (paired.length - 1)
          : PAIR_OF_A_DESCRIPTION * Math.min(left.best, right.best),
        slots: [...left.slots, ...right.slots],
      })
    }
  }

  /** Returns whether any field can be the query. */
  private prepareWholeField(): boolean {
    const { words, query } = this
    const postings = words.map(({ slots }) =>
      sumOf(slots, (slot) => (slot.isMinor ? Infinity : postingsIn(slot))),
    )
    const rarest = words[postings.indexOf(Math.min(...postings))]
    for (const word of words) {
      const least = WHOLE_FIELD_SHARE * query.collection.bestShareOf(word.slots[0])
      const terms = word.terms.filter((term) => term.share >= least || isRespaced(term))
      if (terms.length === 0) return false
      if (word === rarest) for (const term of terms) term.bits |= SHORT_PASSAGE
      this.wholeTerms.push(
        terms.map((term) => (term.share >= least ? term : { ...term, share: RESPACED_FIELD })),
      )
      this.longestWholeField += maxOf(terms, ({ reading }) => reading.length)
    }
    if (words.length > 1) this.longestWholeField += SLACK
    return true
  }
}

function isRespaced({ reading: { source }, isCompletion }: SlotTerm): boolean {
  return (source === 'join' || source === 'split') && !isCompletion
}

function bitsOf(words: readonly BonusWord[]): number {
  return words.reduce((bits, { bit }) => bits | bit, 0)
}

function has(bits: number, wanted: number): boolean {
  return wanted !== 0 && (bits & wanted) === wanted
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
