import type { ClassicWeights } from '../../decorators/search-options'
import { DocumentSet } from '../../storage/postings/document-set'
import { groupBy } from '../../util/collections'
import type { Query } from '../expand/query'
import type { Slot } from '../expand/slot'
import { everyPassingDocument } from '../filter/standalone-filter'
import { TermReader } from '../match/term-reader'
import { SCORE_UNIT, type Scorer } from './scorer'

/** The formula of laravel-scout-database. There every distinct stem adds to the score, so each gets a slot of its own. */
export async function classic(query: Query, weights: Required<ClassicWeights>): Promise<Scorer> {
  const { idfWeight, termFrequencyWeight, termDeviationWeight } = weights
  const byStem = groupBy(
    query.slots.flatMap(({ role, terms }) => (role === 'excluded' ? [] : terms)),
    ({ entry }) => entry.stem,
  )
  const { documents, occurrences } = await countOccurrences(query, [...byStem.keys()])
  const slots = [...byStem].map(([stem, terms]): Slot => {
    const idf =
      1 + Math.log((idfWeight * Math.max(documents, 1)) / (Math.max(occurrences.get(stem) ?? 0, 1) + 1))
    return {
      text: stem,
      role: 'optional',
      repeats: 1,
      terms: terms.map((term) => ({ ...term, weight: idf })),
    }
  })
  return {
    slots,
    points({ weight: idf, extra }, hits, fieldWeights) {
      const scaled = (factor: number): number => Math.round(Math.abs(idf) * factor * SCORE_UNIT)
      const closeness = scaled(termDeviationWeight * Math.sqrt(1 / (extra + 1)))
      return (
        Math.sign(idf) *
        Math.floor(scaled(termFrequencyWeight) * Math.sqrt(hits.counted(fieldWeights)) + closeness)
      )
    },
    scoresWhileMatching: false,
    total: (sum, filled) => sum * Math.sqrt(filled),
  }
}

/** How many documents pass the standalone filters, and how many hits each stem has in them. */
async function countOccurrences(
  query: Query,
  stems: string[],
): Promise<{ documents: number; occurrences: Map<string, number> }> {
  const { searcher, filters, index } = query
  // A prefix may have found only some forms of a stem.
  await searcher.loadTerms({ stems })
  const passing = filters.standalone.length > 0 ? await everyPassingDocument(query) : undefined
  const terms = stems.flatMap((stem) => searcher.vocabulary.withStem(stem).map((entry) => ({ entry })))
  const occurrences = new Map<string, number>()
  await new TermReader(searcher, index.fields).read(
    terms,
    passing ?? new DocumentSet(),
    passing ? 'find' : 'add',
    ({ entry }, _, hits, weights) => {
      // Each form of a stem has the hits of all its forms, and one of them the positions.
      if (hits.hasPositions)
        occurrences.set(entry.stem, (occurrences.get(entry.stem) ?? 0) + hits.counted(weights))
    },
  )
  return { documents: passing?.size ?? searcher.documents, occurrences }
}
