import { joinsCompounds } from '../../../analysis/languages'
import { unique } from '../../../util/collections'
import type { Searcher } from '../../reader/searcher'
import type { TermEntry } from '../../reader/vocabulary'
import { TermReader } from '../match/term-reader'
import { MAX_GUESSED_WORDS, type Reading } from '../parse/query-word'
import { withAlternatives } from '../parse/read-query'
import type { Opened, TextSearch } from '../query'
import { withAdded, withReadings } from './added-readings'
import { brokenWordsOf } from './broken-words'
import { compoundsOf } from './compounds'
import { withDashedWords } from './dashed-words'
import { Lexicon } from './lexicon'

/** Finds out which terms the index has for the words as they were typed, and which longer words have them inside. */
export async function lookUpWords<Own extends TextSearch>(
  search: Own,
  searcher: Searcher,
): Promise<Own & Opened> {
  const { analyser } = search.index
  const lexicon = new Lexicon(searcher, analyser)
  const reader = new TermReader(searcher, search.options.fields)
  const all = withAlternatives(search.words)
  const readings = all.flatMap((word) => word.readings)
  for (const word of all.slice(0, MAX_GUESSED_WORDS))
    for (const typed of word.readings[0].words.slice(0, MAX_GUESSED_WORDS)) lexicon.respell(typed)
  await lexicon.load(readings.concat(search.words.flatMap(({ dashed }) => dashed ?? [])))

  let words = withAdded(search.words, await brokenWordsOf(lexicon, all.slice(0, MAX_GUESSED_WORDS)))
  words = withDashedWords(lexicon, words, search.options)
  const scanned = await scanFor(lexicon, readings)
  if (scanned.size > 0)
    words = withReadings(words, (word) =>
      word.readings.map((reading) => ({ ...reading, found: scanned.get(reading) ?? reading.found })),
    )
  if (joinsCompounds(analyser.language))
    words = withAdded(words, await compoundsOf(lexicon, withAlternatives(words).slice(0, MAX_GUESSED_WORDS)))
  return { searcher, reader, lexicon, ...search, words }
}

/** The terms of those readings that no range of the dictionary can find, such as infixes. */
async function scanFor(lexicon: Lexicon, readings: readonly Reading[]): Promise<Map<Reading, TermEntry[]>> {
  const scanned = new Map<Reading, TermEntry[]>()
  const infixes = readings.filter(
    ({ wildcard, words, isOpen }) => wildcard === 'infix' && words.length === 1 && !isOpen,
  )
  if (infixes.length > 0) {
    const found = await lexicon.containing(unique(infixes.map(({ words }) => words[0].folded)))
    for (const infix of infixes) scanned.set(infix, found.get(infix.words[0].folded) ?? [])
  }
  for (const reading of readings)
    if (reading.wildcard === 'found' && reading.mayComplete)
      scanned.set(reading, await lexicon.startingAs(reading.mayComplete))
  return scanned
}
