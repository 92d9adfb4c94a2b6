import { DocumentSet } from '../../storage/postings/document-set'
import type { Hits } from '../../storage/postings/hits'
import type { ReadMode } from '../../storage/postings/newest-postings'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { groupBy, sumOf } from '../../util/collections'
import { entriesIn, postingsIn, type Role, type Slot, type SlotTerm } from '../expand/slot'
import { Matches, Scores } from './matches'
import { documentsWithPhrase } from './phrase'
import type { Fields, HitVisitor, TermReader } from './term-reader'

/** What one posting scores, and which bits it leaves on its document. */
export type Scoring = Record<'points' | 'bits', (term: SlotTerm, hits: Hits, fields: Fields) => number>

/** Gets the number of postings to score. It may return a set of documents outside which nothing need be scored. */
type CandidatesFor = (postings: number) => Promise<DocumentSet | undefined>

const NO_SCORING: Scoring = { points: () => 0, bits: () => 0 }

/**
 * The documents that `slots` match: the intersection of the required slots, or else the union of the optional
 * ones, less the excluded ones. Only the slots that decide have scored. See `scoringOnly`.
 */
export async function match(
  reader: TermReader,
  slots: readonly Slot[],
  candidatesFor: CandidatesFor,
  scoring = NO_SCORING,
): Promise<Matches> {
  const withRole = (role: Role): Slot[] => slots.filter((slot) => slot.role === role)
  const [rarest, ...others] = withRole('required')
    .map((slot) => ({ slot, postings: postingsIn(slot) }))
    .sort((a, b) => a.postings - b.postings)
    .map(({ slot }) => slot)
  const leading = rarest ? [rarest] : withRole('optional')
  let matches = await unite(reader, leading, candidatesFor, scoring)
  for (const slot of others) {
    await fill(reader, matches, slot, 'find', scoring)
    matches = matches.filter((member) => matches.scores.fillsSlot(member))
  }
  return withoutExcluded(reader, slots, matches)
}

export async function withoutExcluded(
  reader: TermReader,
  slots: readonly Slot[],
  matches: Matches,
): Promise<Matches> {
  if (!slots.some(({ role, terms }) => role === 'excluded' && terms.length > 0)) return matches
  const terms = slots.flatMap((slot) => (slot.role === 'excluded' ? slot.terms : []))
  await fill(reader, matches, { terms }, 'find', NO_SCORING)
  return matches.filter((member) => !matches.scores.fillsSlot(member))
}

/** The slots that `match` does not read. They find nothing themselves, and only add to the scores of other matches. */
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
  scoring: Scoring,
): Promise<Matches> {
  const { searcher } = reader
  const postings = sumOf(slots, postingsIn)
  const candidates = await candidatesFor(postings)
  if (searcher.pacer.isDue) await searcher.pacer.pause()
  // All at once, which takes one statement, and refuses too long a query before any of it is read.
  if (slots.length > 1) await searcher.open(entriesIn(slots), candidates)
  const documents = candidates ?? new DocumentSet(Math.min(postings, searcher.documents))
  const scores = new Scores(documents)
  // Without scores, a list that several slots share need be read only once.
  for (const slot of scoring === NO_SCORING ? withoutRepeats(slots) : slots)
    await fill(reader, { documents, scores }, slot, candidates ? 'find' : 'add', scoring)
  // A list may name a document that it no longer counts, or only in a field that is not searched.
  return new Matches(documents, scores).filter((member) => scores.fillsAnySlot(member))
}

/** Each slot without the lists that an earlier one reads in full. Lazy, so that the reader can pause between slots. */
function* withoutRepeats(slots: readonly Slot[]): Generator<Pick<Slot, 'terms'>> {
  const read = new Set<TermEntry>()
  let terms: SlotTerm[] = []
  for (const slot of slots) {
    for (const { entry, field, phrase } of terms) if (field === undefined && !phrase) read.add(entry)
    terms = slot.terms.filter(({ entry }) => !read.has(entry))
    yield { terms }
  }
}

/** Adds one slot's points to each document that fills it. `filled` counts for each document how many slots it fills. */
export function fill(
  reader: TermReader,
  { documents, scores }: Pick<Matches, 'documents' | 'scores'>,
  slot: Pick<Slot, 'terms'>,
  mode: ReadMode,
  { points, bits }: Scoring,
  filled?: Int32Array,
): Promise<void> {
  scores.nextSlot()
  return readSlot(reader, slot, documents, mode, (term, member, hits, fields) => {
    if (scores.add(member, points(term, hits, fields), bits(term, hits, fields)) && filled) filled[member]++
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
    const within = mode === 'find' ? documents : undefined
    const { documents: holders } = await documentsWithPhrase(reader, phrase, within)
    await reader.read(some, holders, 'find', (term, holder, hits, fields) => {
      const member = documents[mode](holders.highs[holder], holders.lows[holder])
      if (member >= 0) visit(term, member, hits, fields)
    })
  }
}
