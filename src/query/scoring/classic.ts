import type { ClassicWeights } from '../../decorators/search-options'
import { DocumentSet } from '../../storage/postings/document-set'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { append } from '../../util/collections'
import type { Slot, SlotTerm } from '../expand/slot'
import { everyPassingDocument } from '../filter/standalone-filter'
import { TermReader } from '../match/term-reader'
import type { Query } from '../query'
import { SCORE_UNIT, type Scorer } from './scorer'

/** The formula of laravel-scout-database. There every distinct stem adds to the score, so each gets a slot of its own. */
export async function classic(query: Query, weights: Required<ClassicWeights>): Promise<Scorer> {
  const { idfWeight, termFrequencyWeight, termDeviationWeight } = weights
  const { pacer } = query.searcher
  const byStem = new Map<string, SlotTerm[]>()
  for (const { role, terms } of query.slots) {
    if (pacer.isDue) await pacer.pause()
    if (role !== 'excluded') for (const term of terms) append(byStem, term.entry.stem, term)
  }
  const { documents, occurrences } = await countOccurrences(query, [...byStem.keys()])
  const slots: Slot[] = []
  for (const [stem, found] of byStem) {
    if (pacer.isDue) await pacer.pause()
    const idf =
      1 + Math.log((idfWeight * Math.max(documents, 1)) / (Math.max(occurrences.get(stem) ?? 0, 1) + 1))
    // Several words may have found one term. The closest scores best, unless closeness counts against it.
    const terms = distinctTerms(found, (a, b) => (b.extra - a.extra) * idf * termDeviationWeight > 0)
    for (const term of terms) term.weight = idf
    slots.push({ text: stem, role: 'optional', isMinor: false, repeats: 1, terms })
  }
  return {
    slots,
    points({ weight: idf, extra }, hits, fields) {
      const scaled = (factor: number): number => Math.round(Math.abs(idf) * factor * SCORE_UNIT)
      const closeness = scaled(termDeviationWeight * Math.sqrt(1 / (extra + 1)))
      return (
        Math.sign(idf) *
        Math.floor(scaled(termFrequencyWeight) * Math.sqrt(hits.counted(fields.weights)) + closeness)
      )
    },
    bits: () => 0,
    scoresWhileMatching: false,
    total: (sum, filled) => sum * Math.sqrt(filled),
  }
}

/** One of each set of `terms` that find the same postings. It is the first, unless a later one `isBetter`. */
function distinctTerms(
  terms: readonly SlotTerm[],
  isBetter: (term: SlotTerm, than: SlotTerm) => boolean,
): SlotTerm[] {
  const kept: SlotTerm[] = []
  const places = new Map<TermEntry, number>()
  for (const term of terms) {
    const place = places.get(term.entry) ?? -1
    if (place < 0 || kept[place].field !== term.field || kept[place].phrase !== term.phrase)
      places.set(term.entry, kept.push(term) - 1)
    else if (isBetter(term, kept[place])) kept[place] = term
  }
  return kept
}

/** How many documents pass the standalone filters, and how many hits each stem has in them. */
async function countOccurrences(
  query: Query,
  stems: string[],
): Promise<{ documents: number; occurrences: Map<string, number> }> {
  const { searcher, filters, index } = query
  // A prefix may have found only some forms of a stem.
  await searcher.loadTerms({ stems }, true)
  const passing =
    filters.standalone.length > 0 ? (await everyPassingDocument(query)).copy().documents : undefined
  const terms = stems.flatMap((stem) => searcher.vocabulary.withStem(stem).map((entry) => ({ entry })))
  const occurrences = new Map<string, number>()
  await new TermReader(searcher, index.fields).read(
    terms,
    passing ?? new DocumentSet(),
    passing ? 'find' : 'add',
    ({ entry }, _, hits, { weights }) =>
      occurrences.set(entry.stem, (occurrences.get(entry.stem) ?? 0) + hits.counted(weights, hits.ownCounts)),
  )
  return { documents: passing?.size ?? searcher.documents, occurrences }
}
