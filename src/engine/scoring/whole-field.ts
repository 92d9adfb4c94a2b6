import { maxOf, sumOf } from '../../util/collections'
import { postingsIn, type Slot, type SlotTerm } from '../query/expand/slot'
import type { Matches } from '../query/match/matches'
import { readOccurrences } from '../query/match/occurrences'
import { Places } from '../query/match/places'
import type { Fields, TermReader } from '../query/match/term-reader'
import { SHARES } from '../query/parse/shares'
import type { TermQuery } from '../query/query'
import { membersWhere, pick, type Documents } from '../reader/documents'
import type { PostingsCursor } from '../segment/postings-cursor'
import { bitsOfWords, hasBits, WORD_BITS, type Award, type Bonus, type BonusWord } from './bonus'

/** The bit of a document that has the rarest word in a passage about as short as the query. */
const SHORT_PASSAGE = 1 << WORD_BITS
/** How many more words than the query a whole passage may have, where one typed word stands for several. */
const SLACK = 4

/** A document with a field that is the query word for word beats every document with none. */
export class WholeField implements Bonus {
  private readonly bits: number = 0
  private readonly slots: readonly Slot[]
  /** For each word, the terms that may stand for it in such a field. */
  private readonly terms: SlotTerm[][] = []
  private readonly longestField: number = 0

  constructor(
    private readonly query: TermQuery,
    words: readonly BonusWord[],
    private readonly best: number,
  ) {
    this.slots = words.flatMap(({ slots }) => slots)
    if (words.length === 0 || words.some(({ word }) => word.isStarred)) return
    const postings = words.map(({ slots }) =>
      sumOf(slots, (slot) => (slot.isMinor ? Infinity : postingsIn(slot))),
    )
    const rarest = words[postings.indexOf(Math.min(...postings))]
    for (const word of words) {
      // "Café" is the whole of `cafe`, but "Organ" is not that of `organic` if some document has the word itself.
      const least = SHARES.otherSpelling * query.collection.bestShareOf(word.slots[0]) - Number.EPSILON
      const terms = word.terms.filter((term) => term.share >= least)
      if (terms.length === 0) return
      if (word === rarest) for (const term of terms) term.bits |= SHORT_PASSAGE
      this.terms.push(terms)
      this.longestField += maxOf(terms, ({ reading }) => reading.length)
    }
    if (words.length > 1) this.longestField += SLACK
    this.bits = bitsOfWords(words) | SHORT_PASSAGE
  }

  /** The term's bits, without `SHORT_PASSAGE` if this posting has it only in longer fields. */
  readonly bitsOfPosting = ({ bits }: SlotTerm, hits: PostingsCursor, { weights }: Fields): number => {
    // Only positions could tell the length of one passage among several.
    if (bits < SHORT_PASSAGE || hits.hasShapes) return bits
    for (let i = 0; i < hits.fieldCount; i++)
      if (weights[hits.fields[i]] > 0 && hits.fieldLength(i) <= this.longestField) return bits
    return bits - SHORT_PASSAGE
  }

  most(bits: number): number {
    return hasBits(bits, this.bits) ? 2 * this.best : 0
  }

  async award({ documents, bits, size }: Matches, award: Award): Promise<void> {
    const { reader, options } = this.query
    const members = membersWhere(size, (member) => hasBits(bits[member], this.bits))
    if (members.length === 0) return
    // Of two fields that are the query, the heavier counts more.
    const heaviest = maxOf(options.fields, ({ weight }) => weight)
    const worth = await findWholeFields(
      reader,
      this.terms,
      pick(documents, members),
      (weight) => 1 + weight / heaviest,
    )
    worth.forEach(
      (factor, i) =>
        factor > 0 && award(members[i], Math.floor(factor * this.best), 'wholeField', this.slots),
    )
  }
}

/**
 * For each document, the worth of its best passage that consists of exactly `words` in their order, or 0. The worth is
 * the lowest share among its terms, times `worthOf` the weight of its field.
 */
async function findWholeFields(
  reader: TermReader,
  words: readonly (readonly SlotTerm[])[],
  documents: Documents,
  worthOf: (weight: number) => number,
): Promise<Float64Array> {
  const worth = new Float64Array(documents.length)
  // For each word, where it would have to stand to continue a passage that has all words before it.
  const expected = words.map(() => new Places())
  const passageEnds = new Places()
  for (const [position, all] of words.entries()) {
    if (position > 0 && expected[position].isEmpty) continue
    const terms = all.filter(({ reading }) => reading.before === 0)
    await readOccurrences(reader, terms, documents, (term, member, hits, end, { weights }) => {
      const soFar =
        position === 0 ? Number(hits.opensPassage) : expected[position].valueAt(member, hits.place)
      if (soFar === 0) return
      const share = Math.min(soFar, term.share)
      const next = position + term.reading.after + 1
      const passageEnd = hits.place + hits.passageLength
      if (position === 0) passageEnds.add(member, passageEnd)
      if (next < words.length) expected[next].add(member, end, share)
      else if (position === 0 ? end === passageEnd : passageEnds.valueAt(member, end) > 0)
        worth[member] = Math.max(worth[member], share * worthOf(weights[hits.field]))
    })
  }
  return worth
}
