import { DocumentSet } from '../../storage/postings/document-set'
import { ascending, sumOf } from '../../util/collections'
import type { SlotPhrase } from '../expand/slot'
import type { TermReader } from './term-reader'

/** Documents that may have a phrase, and where in each it may start: from `starts[from[member]]` to the next member's. */
interface Candidates {
  documents: DocumentSet
  from: number[]
  starts: number[]
}

/** The documents in which a searched field has the phrase, of those `within` a set or of all. */
export async function documentsWithPhrase(
  reader: TermReader,
  { lists, isOpen }: SlotPhrase,
  within: DocumentSet | undefined,
): Promise<DocumentSet> {
  const words = lists.map((entries, offset) => ({
    offset,
    terms: entries.map((entry) => ({ entry })),
    // Several terms of one document may complete an open word, so that never comes first.
    cost: isOpen && offset === lists.length - 1 ? Infinity : sumOf(entries, ({ documents }) => documents),
  }))
  const [rarest, ...others] = words.sort((a, b) => ascending(a.cost, b.cost))

  let candidates: Candidates = { documents: new DocumentSet(), from: [0], starts: [] }
  const read = within ?? new DocumentSet(rarest.cost)
  await reader.read(rarest.terms, read, within ? 'find' : 'add', (_, member, hits, weights) => {
    const { documents, starts } = candidates
    if (documents.find(read.highs[member], read.lows[member]) >= 0) return
    hits.forEachPlace(weights, (place) => starts.push(place - rarest.offset))
    keepIfStarted(candidates, read, member)
  })

  for (const { terms, offset } of others) {
    const { documents, from, starts } = candidates
    const goesOn = new Uint8Array(starts.length)
    let [start, end] = [0, 0]
    const meet = (place: number): void => {
      while (start < end && starts[start] < place - offset) start++
      if (start < end && starts[start] === place - offset) goesOn[start] = 1
    }
    await reader.read(terms, documents, 'find', (_, member, hits, weights) => {
      start = from[member]
      end = from[member + 1]
      hits.forEachPlace(weights, meet)
    })
    candidates = { documents: new DocumentSet(), from: [0], starts: [] }
    for (let member = 0; member < documents.size; member++) {
      for (let i = from[member]; i < from[member + 1]; i++) if (goesOn[i]) candidates.starts.push(starts[i])
      keepIfStarted(candidates, documents, member)
    }
  }
  return candidates.documents
}

/** Makes a member of `source` a candidate, if starts have been added since the last one. */
function keepIfStarted({ documents, from, starts }: Candidates, source: DocumentSet, member: number): void {
  if (starts.length === from[documents.size]) return
  documents.add(source.highs[member], source.lows[member])
  from.push(starts.length)
}
