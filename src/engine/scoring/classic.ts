import { append } from '../../util/collections'
import { isExcludedSlot, type Slot, type SlotTerm } from '../query/expand/slot'
import { everyPassing } from '../query/match/filter'
import { TermReader } from '../query/match/term-reader'
import type { ClassicFormula } from '../query/options'
import type { TermQuery } from '../query/query'
import type { TermEntry } from '../reader/vocabulary'
import { SCORE_UNIT, type Scorer } from './scorer'

/** The formula of laravel-scout-database. There every distinct stem adds to the score, so each gets a slot of its own. */
export async function classic(query: TermQuery, weights: ClassicFormula): Promise<Scorer> {
  const { idfWeight, termFrequencyWeight, termDeviationWeight } = weights
  const { pacer } = query.searcher
  const byStem = new Map<string, SlotTerm[]>()
  for (const slot of query.slots) {
    if (pacer.isDue) await pacer.pause()
    if (!isExcludedSlot(slot)) for (const term of slot.terms) append(byStem, term.entry.stem, term)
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
    slots.push({
      text: stem,
      role: 'optional',
      groups: [],
      isMinor: false,
      isSpeltOut: false,
      repeats: 1,
      terms,
    })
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
    if (place < 0 || !readAlike(kept[place], term)) places.set(term.entry, kept.push(term) - 1)
    else if (isBetter(term, kept[place])) kept[place] = term
  }
  return kept
}

function readAlike(a: SlotTerm, b: SlotTerm): boolean {
  return a.field === b.field && a.isCorrection === b.isCorrection && a.phrase === b.phrase
}

/** How many documents pass the standalone filters, and how many hits each stem has in them. */
async function countOccurrences(
  query: TermQuery,
  stems: string[],
): Promise<{ documents: number; occurrences: Map<string, number> }> {
  const { searcher, filters, index } = query
  const { vocabulary } = searcher
  // A prefix may have found only some forms of a stem.
  await vocabulary.load({ stems })
  const { standalone } = filters
  const passing = standalone.length > 0 ? await everyPassing(searcher, { standalone }) : undefined
  const terms = stems.flatMap((stem) => vocabulary.withStem(stem).map((entry) => ({ entry })))
  const occurrences = new Map<string, number>()
  await new TermReader(searcher, index.fields).read(terms, passing, ({ entry }, _, hits, { weights }) =>
    occurrences.set(entry.stem, (occurrences.get(entry.stem) ?? 0) + hits.counted(weights, hits.ownCounts)),
  )
  return { documents: passing?.length ?? searcher.documents, occurrences }
}
