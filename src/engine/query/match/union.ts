import { memberOf, numberedIn } from '../../reader/documents'
import type { SegmentView } from '../../reader/segment-view'
import { addAll, bitmapsOf, emptyBitmap, setEach, takeBits } from '../../segment/bitmap'
import { BATCH } from '../../segment/postings-cursor'
import { MAX_DOCUMENTS, type PostingsList } from '../../segment/postings-format'
import { entriesIn, type Slot, type SlotTerm } from '../expand/slot'
import { segmentFiltersOf, type IndexFilters, type SegmentFilter } from './filter'
import { Matches, SlotScores, type Scoring } from './matches'
import { documentsWithPhrase } from './phrase'
import { isSearched, isWorthAPause, type TermReader } from './term-reader'

/*
 * Most searches match the union of their words. It is scored one segment at a time, into plain arrays with a place for
 * each of its documents. A document that the filters rule out costs only the step to the next posting.
 */

/** One list that can fill a slot. */
interface SlotList {
  slot: number
  term: SlotTerm
  list: PostingsList
}

/** What a search works in. It is large, so the next search uses it again. */
class Workspace {
  readonly scores = new SlotScores(new Float64Array(MAX_DOCUMENTS), new Int32Array(MAX_DOCUMENTS))
  readonly found = emptyBitmap(MAX_DOCUMENTS)
  /** For each found document, its place in `scores`. Places are given out in turn, so the scores lie close together. */
  readonly places = new Uint16Array(MAX_DOCUMENTS)
}

let spareWorkspace: Workspace | undefined

/** The documents that pass `filters` and fill one of `slots`. */
export async function unite(
  reader: TermReader,
  slots: readonly Pick<Slot, 'terms'>[],
  filters: IndexFilters,
  scoring: Scoring | undefined,
): Promise<Matches> {
  const { searcher } = reader
  // All at once, which takes one statement, and refuses too long a query before any of it is read.
  await searcher.load(entriesIn(slots), false)
  const filterFor = await segmentFiltersOf(searcher, filters)
  const byView = new Map(searcher.views.map((view) => [view, [] as SlotList[]]))
  for (const [slot, { terms }] of slots.entries()) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    for (const term of terms) {
      if (term.phrase && !term.phrase.starts) await documentsWithPhrase(reader, term.phrase, undefined)
      for (const { view, list } of term.entry.lists) byView.get(view)!.push({ slot, term, list })
    }
  }

  const workspace = spareWorkspace ?? new Workspace()
  spareWorkspace = undefined
  const parts: Matches[] = []
  for (const [view, lists] of byView) {
    if (lists.length === 0) continue
    const segment = new SegmentUnion(reader, view, filterFor(view, view.visible.areMost), workspace, scoring)
    for (let i = 0; i < lists.length; i++) {
      const { slot, term, list } = lists[i]
      if (isWorthAPause(list, i) && searcher.pacer.isDue) await searcher.pacer.pause()
      workspace.scores.slot = slot + 1
      segment.add(term, list)
    }
    parts.push(segment.matches())
  }
  spareWorkspace = workspace
  return Matches.join(parts)
}

class SegmentUnion {
  private size = 0

  /** `filter` may leave the hidden documents where the visible ones `areMost`. */
  constructor(
    private readonly reader: TermReader,
    private readonly view: SegmentView,
    private readonly filter: SegmentFilter,
    private readonly workspace: Workspace,
    private readonly scoring: Scoring | undefined,
  ) {}

  add(term: SlotTerm, list: PostingsList): void {
    const { reader, view, scoring } = this
    const { scores, found, places } = this.workspace
    const { documents, marks } = BATCH
    const fields = reader.fieldsOf(view, term)
    const holders = term.phrase?.starts!.documents
    const findsAll = !scoring && !holders && fields.searchesAll
    const bitmap = findsAll && view.visible.areMost && bitmapsOf(reader.searcher.files, list)?.documents
    if (bitmap) return addAll(found, bitmap)
    const hits = reader.open(view, list)
    const read = hits.readBatch(view.visible.from, view.visible.to, scoring && this.filter.byCode)
    if (findsAll) return setEach(found, documents, read)
    const count = scoring ? this.filter.select(documents, read, marks) : read
    if (scoring) hits.prefetchLengths(count)
    for (let i = 0; i < count; i++) {
      const document = documents[i]
      if (!isSearched(hits.standOn(document, marks[i]), fields)) continue
      if (holders && memberOf(holders, view.base + document) < 0) continue
      if ((found[document >>> 5] & (1 << document)) === 0) {
        found[document >>> 5] |= 1 << document
        const place = (places[document] = this.size++)
        scores.sums[place] = scores.bits[place] = scores.lastSlots[place] = 0
      }
      if (scoring)
        scores.add(places[document], scoring.points(term, hits, fields), scoring.bits(term, hits, fields))
    }
  }

  matches(): Matches {
    const { view } = this
    const { scores, found, places } = this.workspace
    const { documents, marks } = BATCH
    if (view.visible.areMost) view.visible.keepIn(found)
    const count = takeBits(found, view.visible.from, view.visible.to, documents)
    // Where nothing is scored, filtering each document once is cheaper than filtering each posting.
    if (!this.scoring)
      return new Matches(numberedIn(view, documents, this.filter.select(documents, count, marks)))
    const sums = new Float64Array(count)
    const bits = new Int32Array(count)
    for (let i = 0; i < count; i++) {
      sums[i] = scores.sums[places[documents[i]]]
      bits[i] = scores.bits[places[documents[i]]]
    }
    return new Matches(numberedIn(view, documents, count), sums, bits)
  }
}
