import { DocumentSet } from '../../storage/postings/document-set'
import type { Hits } from '../../storage/postings/hits'
import type { ReadMode } from '../../storage/postings/newest-postings'
import { groupBy, sumOf } from '../../util/collections'
import { entriesIn, postingsIn, type Role, type Slot, type SlotTerm } from '../expand/slot'
import { Matches, Scores } from './matches'
import { documentsWithPhrase } from './phrase'
import type { HitVisitor, TermReader } from './term-reader'

/** What one posting scores. */
export type Points = (term: SlotTerm, hits: Hits, weights: readonly number[]) => number

/** Is told how many postings there are to score, and may name the only documents of interest. */
type CandidatesFor = (postings: number) => Promise<DocumentSet | undefined>

const NO_POINTS: Points = () => 0

/**
 * The documents that `slots` match: the intersection of the required slots, or else the union of the optional
 * ones, less the excluded ones. Only the slots that decide have scored. See `scoringOnly`.
 */
export async function match(
  reader: TermReader,
  slots: readonly Slot[],
  candidatesFor: CandidatesFor,
  points = NO_POINTS,
): Promise<Matches> {
  const withRole = (role: Role): Slot[] => slots.filter((slot) => slot.role === role)
  const [rarest, ...others] = withRole('required').sort((a, b) => postingsIn(a) - postingsIn(b))
  const leading = rarest ? [rarest] : withRole('optional')
  let matches = await unite(reader, leading, candidatesFor, points)
  for (const slot of others) {
    await fill(reader, matches, slot, 'find', points)
    matches = matches.filter((member) => matches.scores.fillsSlot(member))
  }
  const excluded = withRole('excluded').flatMap(({ terms }) => terms)
  if (excluded.length === 0) return matches
  await fill(reader, matches, { terms: excluded }, 'find', NO_POINTS)
  return matches.filter((member) => !matches.scores.fillsSlot(member))
}

/** The slots that `match` passes over, because they only add to the scores of what others find. */
export function scoringOnly(slots: readonly Slot[]): Slot[] {
  const hasRequired = slots.some(({ role }) => role === 'required')
  return slots.filter(
    ({ role, terms }) => terms.length > 0 && (role === 'minor' || (role === 'optional' && hasRequired)),
  )
}

async function unite(
  reader: TermReader,
  slots: readonly Slot[],
  candidatesFor: CandidatesFor,
  points: Points,
): Promise<Matches> {
  const { searcher } = reader
  const postings = sumOf(slots, postingsIn)
  const candidates = await candidatesFor(postings)
  if (searcher.pacer.isDue) await searcher.pacer.pause()
  // All at once, which takes one statement, and refuses too long a query before any of it is read.
  if (slots.length > 1) await searcher.open(entriesIn(slots), candidates)
  const documents = candidates ?? new DocumentSet(Math.min(postings, searcher.documents))
  const scores = new Scores(documents)
  for (const slot of slots)
    await fill(reader, { documents, scores }, slot, candidates ? 'find' : 'add', points)
  // A list may name a document that it no longer counts, or only in a field that is not searched.
  return new Matches(documents, scores).filter((member) => scores.fillsAnySlot(member))
}

/** Adds one slot to the scores of the documents that fill it, and counts it for them in `filled`. */
export function fill(
  reader: TermReader,
  { documents, scores }: Pick<Matches, 'documents' | 'scores'>,
  slot: Pick<Slot, 'terms'>,
  mode: ReadMode,
  points: Points,
  filled?: Int32Array,
): Promise<void> {
  scores.nextSlot()
  return readSlot(reader, slot, documents, mode, (term, member, hits, weights) => {
    if (scores.add(member, points(term, hits, weights)) && filled) filled[member]++
  })
}

/** Calls `visit` for each posting by which a document fills the slot. */
export async function readSlot(
  reader: TermReader,
  { terms }: Pick<Slot, 'terms'>,
  documents: DocumentSet,
  mode: ReadMode,
  visit: HitVisitor<SlotTerm>,
): Promise<void> {
  for (const [phrase, some] of groupBy(terms, (term) => term.phrase)) {
    if (!phrase) {
      await reader.read(some, documents, mode, visit)
      continue
    }
    const holders = await documentsWithPhrase(reader, phrase, mode === 'find' ? documents : undefined)
    await reader.read(some, holders, 'find', (term, holder, hits, weights) =>
      visit(term, documents.add(holders.highs[holder], holders.lows[holder]), hits, weights),
    )
  }
}
