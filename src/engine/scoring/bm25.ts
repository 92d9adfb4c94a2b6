import { maxOf } from '../../util/collections'
import { isExcludedSlot } from '../query/expand/slot'
import type { Fields } from '../query/match/term-reader'
import { weightIn } from '../query/options'
import type { TermQuery } from '../query/query'
import type { PostingsCursor } from '../segment/postings-cursor'
import { Bonuses } from './bonuses'
import { slopesFor } from './field-length'
import { SCORE_UNIT, type Scorer } from './scorer'
import { weighTerms } from './term-weights'

/** The textbook value for how soon more hits stop counting. */
const K1 = 1.2
/**
 * In a short query, this much of a term's points come from its own hits, and the rest from those of all forms of its word.
 * So one "market" in the body does not make the title "Marketing" count as typed.
 */
const OWN_HITS = 0.5

/** BM25F: a field's hits count by its weight and by its own length. The bonuses come on top. */
export async function bm25(query: TermQuery): Promise<Scorer> {
  const { slots, index, options, isShort } = query
  await weighTerms(query, (K1 + 1) * SCORE_UNIT)
  const slopeOf = slopesFor(index.fields.map(({ name, weight }) => weightIn(options, name) ?? weight))
  const saturated = (
    counts: Int32Array,
    hits: PostingsCursor,
    { weights, averageLengths }: Fields,
    sharesOnlyStem: boolean,
  ): number => {
    let frequency = 0
    for (let i = 0; i < hits.fieldCount; i++) {
      const weight = weights[hits.fields[i]]
      if (weight === 0) continue
      const excess = hits.fieldLength(i) / averageLengths[hits.fields[i]] - 1
      frequency += (weight * counts[i]) / (1 + excess * slopeOf(weight, excess, sharesOnlyStem))
    }
    return frequency / (frequency + K1)
  }
  const bonuses = new Bonuses(query)
  return {
    slots: slots.filter((slot) => !isExcludedSlot(slot)),
    points({ weight, sharesOnlyStem }, hits, fields) {
      const ofStem = saturated(hits.counts, hits, fields, sharesOnlyStem)
      if (!hits.hasOtherForms || !isShort) return Math.floor(weight * ofStem)
      return Math.floor(
        weight *
          ((1 - OWN_HITS) * ofStem + OWN_HITS * saturated(hits.ownCounts, hits, fields, sharesOnlyStem)),
      )
    },
    bits: bonuses.bits,
    scoresWhileMatching: true,
    bound: ({ terms }) => maxOf(terms, ({ weight }) => weight),
    bonuses,
  }
}
