import type { Analyser, Token } from '../../../analysis/analyser'
import { gramSize } from '../../../analysis/grams'
import { isOneLetter } from '../../../analysis/joiners'
import { characterCount } from '../../../analysis/normalize'
import { takesPlace } from '../../../analysis/tokenizer'
import type { Word } from '../../../analysis/word'
import { sumOf } from '../../../util/collections'
import { phraseOfWords, type Phrase, type Reading } from './query-word'
import { wordsInRun } from './spaceless-words'

/** What a reader would call one word of a query. It may be several tokens, as "東京都" and "R&D" are. */
export interface Unit extends Phrase {
  start: number
  end: number
  kind: 'word' | 'initials' | 'spaceless'
  aliases: Alias[]
}

/** Another way to write a unit, alone or together with some of its neighbours. */
export interface Alias extends Pick<Reading, 'before' | 'after'> {
  word: Word
  end: number
  /** It leaves something out, as "notepad" does of "Notepad++". */
  isShortened: boolean
  /** It is the word with a sign that was typed beside it, such as "#travel". */
  isSigned: boolean
}

export function unitsOf(analyser: Analyser, text: string): Unit[] {
  const units: Unit[] = []
  let runEnd = 0
  const tokens = analyser.tokens(text)
  tokens.forEach((token, position) => {
    const { word, start, end, role } = token
    if (role === 'word') units.push({ ...phraseOfWords([word]), start, end, kind: 'word', aliases: [] })
    if (role === 'alias') mergeInitials(units, token)
    if (role === 'alias' || role === 'canonical' || role === 'signed') addAlias(units, token)
    if (role !== 'gram' || start < runEnd) return
    runEnd = end
    for (let next = position + 1; tokens[next]?.role === 'gram' && tokens[next].start < runEnd; next++) {
      runEnd = Math.max(runEnd, tokens[next].end)
    }
    for (const { text: written, offset } of wordsInRun(text.slice(start, runEnd))) {
      const phrase = phraseOf(analyser.tokens(written))
      const place = { start: start + offset, end: start + offset + written.length }
      if (phrase.words.length > 0) units.push({ ...phrase, ...place, kind: 'spaceless', aliases: [] })
    }
  })
  return units
}

/** An alias follows the words that it covers, so those are the latest units. */
function coveredBy(units: readonly Unit[], alias: Token): Unit[] {
  return units.slice(units.findLastIndex((unit) => unit.start < alias.start) + 1)
}

/** The single letters of "R&D" or "U.S." mean nothing apart, so they become one unit. */
function mergeInitials(units: Unit[], alias: Token): void {
  const letters = coveredBy(units, alias)
  const words = letters.flatMap((unit) => unit.words)
  if (letters.length < 2 || !words.every(({ folded }) => isOneLetter(folded))) return
  const { start, end } = alias
  units.splice(-letters.length, Infinity, {
    ...phraseOfWords(words),
    start,
    end,
    kind: 'initials',
    aliases: [],
  })
}

function addAlias(units: readonly Unit[], alias: Token): void {
  const { word, end, role } = alias
  const covered = coveredBy(units, alias)
  // An ampersand is a word, which `addAmpersandReadings` deals with. And "R&D" is never written "Rd".
  if (word.folded.startsWith('&') || (covered[0]?.kind === 'initials' && word.spelling.includes('&'))) return
  const isShortened = word.folded.length < sumOf(covered, ({ words }) => words[0].folded.length)
  covered.forEach(({ aliases }, before) =>
    aliases.push({
      word,
      before,
      after: covered.length - 1 - before,
      end,
      isShortened,
      isSigned: role === 'signed',
    }),
  )
}

/** The phrase that finds these tokens in a document, also where the document's text goes on after them. */
export function phraseOf(tokens: readonly Token[]): Phrase {
  const placed = tokens.filter(({ role }) => takesPlace(role))
  const { length } = placed
  const isShort = (token: Token | undefined): boolean =>
    token?.role === 'gram' && characterCount(token.word.folded) < gramSize(token.word.folded)
  // The grams that end a run are cut short, and the gram before them holds their letters anyway.
  while (isShort(placed.at(-1)) && placed.length > 1 && placed.at(-2)!.end >= placed.at(-1)!.end) placed.pop()
  return { words: placed.map(({ word }) => word), isOpen: isShort(placed.at(-1)), length }
}
