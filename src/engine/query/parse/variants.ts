import type { Analyser } from '../../../analysis/analyser'
import { isEnglish } from '../../../analysis/languages'
import { phraseOfWords, readingOf, typedWordOf, type QueryWord } from './query-word'
import { SHARES } from './shares'
import { phraseOf } from './units'

const VERSION = /^v?(\d+(?:\.\d+)+)$/
const KATAKANA_WITH_LONG_END = /^([\p{sc=Katakana}ー]{3,})ー$/u
const GERMAN_STREET = /str(asse)?$/

/** Reads pairs such as "st/street" into a map that leads both ways. */
function bothWays(pairs: string): Map<string, string> {
  const split = pairs.split(/\s+/).map((pair) => pair.split('/') as [string, string])
  return new Map([...split, ...split.map(([a, b]): [string, string] => [b, a])])
}

const STREETS = bothWays(
  'st/street ave/avenue rd/road blvd/boulevard ln/lane sq/square hwy/highway pkwy/parkway',
)
const ORDINALS =
  bothWays(`1st/first 2nd/second 3rd/third 4th/fourth 5th/fifth 6th/sixth 7th/seventh 8th/eighth
  9th/ninth 10th/tenth 11th/eleventh 12th/twelfth`)

/** Gives a word outside quotes the other customary ways to write a version, an ordinal or a street. */
export function addVariants(analyser: Analyser, word: QueryWord): void {
  const { folded } = typedWordOf(word)
  const add = (text: string | undefined, isOpen = false, share: number = SHARES.variant): void => {
    if (!text) return
    const own = { source: 'alias', share, isLiteral: !isOpen } as const
    word.readings.push(readingOf(phraseOfWords([analyser.word(text)], isOpen), own))
  }
  const version = VERSION.exec(folded)?.[1]
  if (version !== folded) add(version)
  // 4.1 stands for its releases, such as 4.1.3, wherever it is in the query.
  if (version) add(`${version}.`, true, SHARES.variant ** (version === folded ? 1 : 2))
  if (GERMAN_STREET.test(folded))
    add(folded.replace(GERMAN_STREET, (_, isLong) => (isLong ? 'str' : 'strasse')))
  if (!isEnglish(analyser.language)) return
  add(ORDINALS.get(folded))
  // The "St" that starts a name is a saint.
  if (word.follows) add(STREETS.get(folded))
}

/** Japanese writes many loanwords both with and without a long vowel at their end: プリンター and プリンタ. */
export function addKatakanaVariant(analyser: Analyser, word: QueryWord, written: string): void {
  const shorter = KATAKANA_WITH_LONG_END.exec(written.normalize('NFKC'))?.[1]
  if (shorter)
    word.readings.push(
      readingOf(phraseOf(analyser.tokens(shorter)), { source: 'alias', share: SHARES.variant }),
    )
}
