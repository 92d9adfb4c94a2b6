import { foldedOf, isPart, spellingOf, type Word } from '../../analysis/word'
import { DocumentPostings } from '../../storage/documents/document-postings'
import { DocumentRows } from '../../storage/documents/document-rows'
import { valuesOf, type IndexedDocument } from '../../storage/documents/indexed-document'
import { ByteWriter } from '../../storage/postings/bytes'
import { Hits } from '../../storage/postings/hits'
import { isValueList } from '../../storage/postings/value-lists'
import { bucketOf, splitPartition } from '../../storage/partition'
import type { Searcher } from '../../storage/reading/searcher'
import { ascending, sumOf } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import type { Scope } from '../filter/scope'
import { phraseOfWords, readingOf, type QueryWord } from '../parse/query-word'
import { idfOf } from '../scoring/idf'
import type { Search } from '../search'

const TELLING_WORDS = 25
/** Of a long document, only its most frequent words are looked up. */
const WEIGHED_WORDS = 500

/**
 * The document that others are to be like. Undefined if it is not indexed, or lies outside the scopes that were named.
 */
export async function readModel(
  { connections, index, scopes, request }: Search,
  number: Int64,
): Promise<{ document: IndexedDocument; scopes: readonly Scope[] | undefined } | undefined> {
  const document = (await new DocumentRows(connections.store, index.id).read([number])).documents.get(number)
  if (!document) return undefined
  if (index.scope.length === 0) return { document, scopes }
  const { bucket } = splitPartition(document.partition)
  const isOwn = (scope: Scope): boolean =>
    [false, true].some((isDeleted) => bucketOf(scope, isDeleted) === bucket)
  if (scopes) return scopes.some(isOwn) ? { document, scopes: scopes.filter(isOwn) } : undefined
  if (request.acrossScopes) return { document, scopes }
  // Another definition may keep its scope's values elsewhere among its standalone ones.
  const layout = connections.store.memory
    .of(index.id)
    .otherLayouts.get(splitPartition(document.partition).fingerprint)
  const values = valuesOf(document)
  const own = index.scope.map(({ name }) => values[(layout ?? index.layout).standalone.indexOf(name)] ?? null)
  return isOwn(own) ? { document, scopes: [own] } : undefined
}

/** The words that are frequent in `document` and rare elsewhere, as a query's words with their text. */
export async function tellingWords(
  { options, index }: Search,
  searcher: Searcher,
  document: IndexedDocument,
): Promise<{ words: QueryWord[]; text: string }> {
  const names = (searcher.layoutOf(document.partition) ?? index.layout).fields
  const weights = names.map((name) => options.fields.find((field) => field.name === name)?.weight ?? 0)
  const candidates = weighedWords(document, weights)
    .filter(({ word }) => !index.analyser.isStopWord(word))
    .sort((a, b) => b.weight - a.weight || ascending(a.word.stem, b.word.stem))
    .slice(0, WEIGHED_WORDS)
  await searcher.loadTerms({ stems: candidates.map(({ word }) => word.stem) }, true)
  const telling = candidates
    .map(({ word, weight }) => ({
      word,
      weight,
      documents: sumOf(searcher.vocabulary.withStem(word.stem), ({ leads }) => leads),
    }))
    // A word that only this document has finds no other.
    .filter(({ documents }) => documents > Number(searcher.partitions.has(document.partition)))
    .map((one) => ({ worth: one.weight * idfOf(one.documents, searcher.documents), ...one }))
    .sort((a, b) => b.worth - a.worth)
    .slice(0, TELLING_WORDS)
  let end = -1
  const words = telling.map(({ word, weight }) =>
    queryWordOf(word, weight, end + 1, (end += word.spelling.length + 1)),
  )
  return { words, text: telling.map(({ word }) => word.spelling).join(' ') }
}

/** The document's words, one form for each stem. A word's weight is the square root of its weighted hits. */
function weighedWords(
  document: IndexedDocument,
  weights: readonly number[],
): { word: Word; weight: number }[] {
  const [payloads, hits] = [new ByteWriter(), new Hits()]
  const words: { word: Word; weight: number }[] = []
  for (const postings = new DocumentPostings(document, payloads); postings.advance(); payloads.length = 0) {
    const { term, stem, leads } = postings
    if (!leads || isValueList(term) || isPart(term)) continue
    hits.read(payloads.bytes, postings.start)
    let weighted = 0
    for (let i = 0; i < hits.fieldCount; i++) weighted += (weights[hits.fields[i]] ?? 0) * hits.counts[i]
    const word = { term, stem, folded: foldedOf(term), spelling: spellingOf(term), parts: undefined }
    if (weighted > 0) words.push({ word, weight: Math.sqrt(weighted) })
  }
  return words
}

function queryWordOf(word: Word, factor: number, start: number, end: number): QueryWord {
  return {
    start,
    end,
    demand: 'optional',
    field: undefined,
    readings: [readingOf(phraseOfWords([word]), { factor })],
    alternatives: [],
    follows: false,
    isMinor: false,
    isLoose: false,
    isQuoted: true,
    isStarred: false,
    isSpeltOut: false,
    mayHaveTypo: false,
  }
}
