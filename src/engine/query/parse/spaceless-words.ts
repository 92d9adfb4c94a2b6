import { isKorean } from '../../../analysis/korean'

/** A word of a script without spaces, with its offset in the run of text that holds it. */
export interface SpacelessWord {
  text: string
  offset: number
}

const HIRAGANA = /^[\p{sc=Hiragana}\p{M}ー]+$/u
const KATAKANA = /^[\p{sc=Katakana}\p{M}ーｰﾞﾟ]+$/u
const PARTICLE = /^(?:[のをはがにへとでもや]|から|まで|より|[にでと]は)$/
/** Fewer kana occur inside too many other words to be sought by themselves. */
const SHORTEST_KANA_WORD = 3

let segmenter: Intl.Segmenter | undefined

/** Only a query is cut by the platform's dictionary. Its words are then found as runs of grams. */
export function wordsInRun(run: string): SpacelessWord[] {
  // Korean has spaces, and the dictionary would cut off a syllable that is still being typed.
  if (isKorean(run)) return [{ text: run, offset: 0 }]
  segmenter ??= new Intl.Segmenter('und', { granularity: 'word' })
  const segments = Array.from(segmenter.segment(run), ({ segment }) => segment)
  const words: SpacelessWord[] = []
  let offset = 0
  segments.forEach((text, i) => {
    // The dictionary cuts a name that it lacks into scraps, and these are put together again.
    if (i > 0 && isScrapOfOneWord(segments, i)) words.at(-1)!.text += text
    else words.push({ text, offset })
    offset += text.length
  })
  return words
}

export function isJapaneseParticle(word: string): boolean {
  return PARTICLE.test(word)
}

/** Whether the segment at `i` and the one before it are kana of one script, and either is too short to stand alone. */
function isScrapOfOneWord(segments: readonly string[], i: number): boolean {
  const isShort = (at: number): boolean => segments[at].length < SHORTEST_KANA_WORD
  const isWord = (at: number): boolean => at in segments && !(isShort(at) && HIRAGANA.test(segments[at]))
  // In りんごの写真, the の is a particle because a word follows it. In a name, it is a syllable like any other.
  const isParticle = (at: number): boolean =>
    at > 0 && isJapaneseParticle(segments[at]) && (isWord(at + 1) || isWord(at - 1))
  const both = segments[i - 1] + segments[i]
  const areOneScript = HIRAGANA.test(both) || KATAKANA.test(both)
  return areOneScript && (isShort(i - 1) || isShort(i)) && !isParticle(i - 1) && !isParticle(i)
}
