import { foldedOf, isPart, spellingOf, type Word } from '../../../analysis/word'
import { ascending, entryOf, sumOf } from '../../../util/collections'
import type { Searcher } from '../../reader/searcher'
import { idfOf } from '../../scoring/idf'
import { wordsIn, type Document } from '../../segment/document'
import { weightIn } from '../options'
import { phraseOfWords, readingOf, type QueryWord } from '../parse/query-word'
import type { TextSearch } from '../query'

const KEY_WORDS = 25
/** Of a long document, only its most frequent words are looked up. */
const WEIGHED_WORDS = 500

/**
 * The words that are frequent in a document and rare elsewhere, as a query's words with their text. `isVisible` says
 * whether the searcher counts that document itself.
 */
export async function keyWordsOf(
  { options, index }: TextSearch,
  searcher: Searcher,
  { words: text }: Document,
  isVisible: boolean,
): Promise<{ words: QueryWord[]; text: string }> {
  const weights = index.fields.map(({ name }) => weightIn(options, name) ?? 0)
  const candidates = weighedWords(text, weights)
    .filter(({ word }) => !index.analyser.isStopWord(word))
    .sort((a, b) => b.weight - a.weight || ascending(a.word.stem, b.word.stem))
    .slice(0, WEIGHED_WORDS)
  await searcher.vocabulary.load({ stems: candidates.map(({ word }) => word.stem) })
  const best = candidates
    .map(({ word, weight }) => ({
      word,
      weight,
      documents: sumOf(searcher.vocabulary.withStem(word.stem), ({ firstForms }) => firstForms),
    }))
    // A word that only this document has finds no other.
    .filter(({ documents }) => documents > Number(isVisible))
    .map((one) => ({ worth: one.weight * idfOf(one.documents, searcher.documents), ...one }))
    .sort((a, b) => b.worth - a.worth)
    .slice(0, KEY_WORDS)
  let end = -1
  const words = best.map(({ word, weight }) =>
    queryWordOf(word, weight, end + 1, (end += word.spelling.length + 1)),
  )
  return { words, text: best.map(({ word }) => word.spelling).join(' ') }
}

/** The document's words, one form for each stem. A word's weight is the square root of its weighted hits. */
function weighedWords(
  words: Document['words'],
  weights: readonly number[],
): { word: Word; weight: number }[] {
  const byStem = new Map<string, { term: string; hits: number }>()
  for (const { field, term, stem } of wordsIn(words))
    entryOf(byStem, stem, () => ({ term, hits: 0 })).hits += weights[field]
  return [...byStem].flatMap(([stem, { term, hits }]) => {
    const word = { term, stem, folded: foldedOf(term), spelling: spellingOf(term), parts: undefined }
    return hits > 0 && !isPart(term) ? { word, weight: Math.sqrt(hits) } : []
  })
}

function queryWordOf(word: Word, factor: number, start: number, end: number): QueryWord {
  return {
    start,
    end,
    demand: 'optional',
    groups: [],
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
