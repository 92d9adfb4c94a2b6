import type { Analyser } from '../../../analysis/analyser'
import { isEnglish } from '../../../analysis/languages'
import type { Word } from '../../../analysis/word'
import { unique } from '../../../util/collections'
import { phraseOfWords, readingOf, typedWordOf, type QueryWord } from './query-word'
import { SHARES } from './shares'
import { phraseOf } from './units'

const VERSION = /^v?(\d+(?:\.\d+)+)$/
const KANA_WITH_LONG_END = /^([\p{sc=Katakana}\p{sc=Hiragana}ー]{3,})ー$/u

type Pairs = readonly (readonly [string, string])[]

/** Reads pairs such as "st/street", and gives each both ways. */
function bothWays(pairs: string): Pairs {
  const split = pairs.split(/\s+/).map((pair) => pair.split('/') as [string, string])
  return split.flatMap(([a, b]): Pairs => [
    [a, b],
    [b, a],
  ])
}

// These count only beside the same name as in the query, or `hard drive` would find "Dr Lee".
const AFTER_A_NAME =
  bothWays(`st/street ave/avenue rd/road blvd/boulevard ln/lane sq/square hwy/highway pkwy/parkway
  dr/drive ct/court pl/place`)
const BEFORE_A_NAME = bothWays('st/saint mt/mount')
const ORDINALS =
  bothWays(`1st/first 2nd/second 3rd/third 4th/fourth 5th/fifth 6th/sixth 7th/seventh 8th/eighth
  9th/ninth 10th/tenth 11th/eleventh 12th/twelfth`)
/** These end the street's name. They apply in any language, because addresses are not translated. */
const STREET_ENDINGS = bothWays('str/strasse str/straat pl/platz')

/** Gives a word outside quotes the other customary ways to write a version, an ordinal or a street. */
export function addVariants(
  analyser: Analyser,
  word: QueryWord,
  previous: QueryWord | undefined,
  next: QueryWord | undefined,
): void {
  const { folded } = typedWordOf(word)
  const add = (text: string, isOpen = false, share: number = SHARES.variant): void => {
    const own = { source: 'alias', share, isLiteral: !isOpen } as const
    word.readings.push(readingOf(phraseOfWords([analyser.word(text)], isOpen), own))
  }
  const version = VERSION.exec(folded)?.[1]
  if (version) {
    if (version !== folded) add(version)
    if (/\..*\.0$/.test(version)) add(version.slice(0, -'.0'.length))
    // 4.1 stands for its releases, such as 4.1.3, wherever it is in the query.
    add(`${version}.`, true, SHARES.variant ** (version === folded ? 1 : 2))
  }
  for (const [from, to] of STREET_ENDINGS) if (folded.endsWith(from)) add(folded.slice(0, -from.length) + to)
  if (!isEnglish(analyser.language)) return
  const othersIn = (pairs: Pairs): string[] => pairs.flatMap(([from, to]) => (from === folded ? to : []))
  const addPhrase = (...words: Word[]): number =>
    word.readings.push(readingOf(phraseOfWords(words), { source: 'alias', share: SHARES.variant }))
  for (const other of othersIn(ORDINALS)) add(other)
  for (const other of word.follows ? othersIn(AFTER_A_NAME) : [])
    for (const name of unique(previous!.readings.map(({ words }) => words.at(-1)!)))
      addPhrase(name, analyser.word(other))
  for (const other of next?.follows ? othersIn(BEFORE_A_NAME) : [])
    addPhrase(analyser.word(other), typedWordOf(next!))
}

/** Japanese writes many loanwords both with and without a long vowel at their end: プリンター and プリンタ. */
export function addKanaVariant(analyser: Analyser, word: QueryWord, written: string): void {
  const shorter = KANA_WITH_LONG_END.exec(written.normalize('NFKC'))?.[1]
  if (shorter)
    word.readings.push(
      readingOf(phraseOf(analyser.tokens(shorter)), { source: 'alias', share: SHARES.variant }),
    )
}
