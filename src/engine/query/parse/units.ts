import type { Analyser, Token } from '../../../analysis/analyser'
import { gramSize } from '../../../analysis/grams'
import { isKorean } from '../../../analysis/korean'
import { characterCount } from '../../../analysis/normalize'
import { takesPlace } from '../../../analysis/tokenizer'
import type { Word } from '../../../analysis/word'
import { sumOf } from '../../../util/collections'
import type { Phrase, Reading } from './query-word'

/** What a reader would call one word of a query. */
export interface Unit extends Phrase {
  start: number
  end: number
  isSpaceless: boolean
  aliases: Alias[]
}

/** Another way to write a unit together with some of its neighbours. */
export interface Alias extends Pick<Reading, 'before' | 'after'> {
  word: Word
  end: number
  /** It leaves something out, as "notepad" does of "Notepad++". */
  isShortened: boolean
}

let segmenter: Intl.Segmenter | undefined

export function unitsOf(analyser: Analyser, text: string): Unit[] {
  const units: Unit[] = []
  let runEnd = 0
  const tokens = analyser.tokens(text)
  tokens.forEach(({ word, start, end, role }, position) => {
    if (role === 'word')
      units.push({ words: [word], isOpen: false, length: 1, start, end, isSpaceless: false, aliases: [] })
    if (role === 'alias' || role === 'canonical') {
      const parts = units.slice(units.findLastIndex((unit) => unit.start < start) + 1)
      const isShortened = word.folded.length < sumOf(parts, ({ words }) => words[0].folded.length)
      parts.forEach(({ aliases }, before) =>
        aliases.push({ word, before, after: parts.length - 1 - before, end, isShortened }),
      )
    }
    if (role !== 'gram' || start < runEnd) return
    runEnd = end
    for (let next = position + 1; tokens[next]?.role === 'gram' && tokens[next].start < runEnd; next++) {
      runEnd = Math.max(runEnd, tokens[next].end)
    }
    for (const { segment, index } of wordsInRun(text.slice(start, runEnd))) {
      const phrase = phraseOf(analyser.tokens(segment))
      const place = { start: start + index, end: start + index + segment.length }
      if (phrase.words.length > 0) units.push({ ...phrase, ...place, isSpaceless: true, aliases: [] })
    }
  })
  return units
}

/** Only a query is cut by the platform's dictionary. Its words are then found as runs of grams. */
function wordsInRun(run: string): Iterable<{ segment: string; index: number }> {
  // Korean has spaces, and the dictionary would cut off a syllable that is still being typed.
  if (isKorean(run)) return [{ segment: run, index: 0 }]
  return (segmenter ??= new Intl.Segmenter('und', { granularity: 'word' })).segment(run)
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
