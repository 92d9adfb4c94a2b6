import { isKorean } from '../../../analysis/korean'
import { characterCount } from '../../../analysis/normalize'
import { describe } from '../../../util/arguments'
import { maxOf, sumOf } from '../../../util/collections'
import { SearchError } from '../../../util/search-error'
import type { QueryLimits, QueryOptions, SearchedIndex } from '../options'
import { addAmpersandReadings } from './ampersands'
import { clausesIn, parseClauses } from './clauses'
import { addDashedReadings } from './dashed-words'
import { wordsOfParts } from './group-words'
import { addKoreanReadings } from './korean-readings'
import { MAX_GUESSED_WORDS, type QueryWord } from './query-word'
import { addSynonyms } from './synonyms'
import { unitsOf } from './units'
import { addKanaVariant, addVariants } from './variants'
import { addWrittenSplits } from './written-splits'

/**
 * The words of a query, each with what it may stand for. Needs no database. `fields` are those that the text
 * may name, which in a search of several entities are not all the index's own.
 */
export function readQuery(
  index: SearchedIndex,
  text: string,
  options: QueryOptions,
  fields: readonly string[],
  limits?: QueryLimits,
): QueryWord[] {
  if (typeof text !== 'string') {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `The text to search for is ${describe(text)}. Pass a string; '' finds nothing.`,
    )
  }
  const { analyser } = index
  if (limits && text.length > limits.queryLength)
    assertWithin(characterCount(text), 'characters', 'queryLength', limits)
  let wordsSoFar = 0
  const parts = parseClauses(text, options.syntax, fields, (piece) => {
    const { length } = unitsOf(analyser, piece)
    // Too long a query is refused before its operators are read.
    if (limits) assertWithin((wordsSoFar += length), 'words or more', 'queryWords', limits)
    return length > 0
  })
  const clauses = clausesIn(parts).map((clause) => ({ clause, units: unitsOf(analyser, clause.text) }))
  const count = sumOf(clauses, ({ units }) => units.length)
  if (limits) assertWithin(count, 'words', 'queryWords', limits)

  const lastStart = maxOf(clauses, ({ clause, units }) => (units.length > 0 ? clause.start : 0))
  const read = new Map(
    clauses.map(({ clause, units }) => [clause, { units, endsQuery: clause.start === lastStart, ...clause }]),
  )
  const words = wordsOfParts(analyser, parts, read, options)
  addDashedReadings(analyser, words, text, options)
  const all = withAlternatives(words)
  addSynonyms(index, all)
  const guessed = all.slice(0, MAX_GUESSED_WORDS)
  addAmpersandReadings(analyser, guessed, text)
  guessed.forEach((word, position) => {
    if (word.isQuoted) return
    const written = text.slice(word.start, word.end)
    if (word.isLoose) {
      addWrittenSplits(analyser, word, written)
      addVariants(analyser, word, guessed[position - 1], guessed[position + 1])
    } else if (isKorean(written)) addKoreanReadings(analyser, word, written)
    else addKanaVariant(analyser, word, written)
  })
  return words
}

export function withAlternatives(words: readonly QueryWord[]): QueryWord[] {
  const all: QueryWord[] = []
  for (const word of words) all.push(word, ...word.alternatives)
  return all
}

function assertWithin(
  size: number,
  unit: string,
  limit: 'queryLength' | 'queryWords',
  limits: QueryLimits,
): void {
  if (size <= limits[limit]) return
  throw new SearchError(
    'QUERY_TOO_LARGE',
    `The query has ${size} ${unit}, and the limit is ${limits[limit]}. Shorten it, or raise limits.${limit} in withSearch().`,
  )
}
