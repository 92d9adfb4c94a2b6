import type { Analyser, Token } from '../../analysis/analyser'
import { gramSize } from '../../analysis/grams'
import { characterCount } from '../../analysis/normalize'
import type { Word } from '../../analysis/word'
import type { Phrase } from './query-word'

/** What a reader would call one word of a query. */
export interface Unit extends Phrase {
  start: number
  end: number
  isSpaceless: boolean
  /** Joined forms of the compound that this is one of `parts` of. */
  aliases: { word: Word; parts: number; end: number }[]
}

let segmenter: Intl.Segmenter | undefined

/** Only a query is cut by the platform's dictionary. Its words are then found as runs of grams. */
export function unitsOf(analyser: Analyser, text: string): Unit[] {
  const units: Unit[] = []
  let runEnd = 0
  const tokens = analyser.tokens(text)
  tokens.forEach(({ word, start, end, role }, position) => {
    if (role === 'word')
      units.push({ words: [word], isOpen: false, start, end, isSpaceless: false, aliases: [] })
    if (role === 'alias') {
      const parts = units.slice(units.findLastIndex((unit) => unit.start < start) + 1)
      for (const part of parts) part.aliases.push({ word, parts: parts.length, end })
    }
    if (role !== 'gram' || start < runEnd) return
    runEnd = end
    for (let next = position + 1; tokens[next]?.role === 'gram' && tokens[next].start < runEnd; next++) {
      runEnd = Math.max(runEnd, tokens[next].end)
    }
    segmenter ??= new Intl.Segmenter('und', { granularity: 'word' })
    for (const { segment, index } of segmenter.segment(text.slice(start, runEnd))) {
      const phrase = phraseOf(analyser.tokens(segment))
      const place = { start: start + index, end: start + index + segment.length }
      if (phrase.words.length > 0) units.push({ ...phrase, ...place, isSpaceless: true, aliases: [] })
    }
  })
  return units
}

/** The tokens as a document would have them in a row, wherever its text goes on afterwards. */
export function phraseOf(tokens: readonly Token[]): Phrase {
  const placed = tokens.filter(({ role }) => role !== 'alias')
  const isShort = (token: Token | undefined): boolean =>
    token?.role === 'gram' && characterCount(token.word.folded) < gramSize(token.word.folded)
  // The grams that end a run are cut short, and the gram before them holds their letters anyway.
  while (isShort(placed.at(-1)) && placed.length > 1 && placed.at(-2)!.end >= placed.at(-1)!.end) placed.pop()
  return { words: placed.map(({ word }) => word), isOpen: isShort(placed.at(-1)) }
}
