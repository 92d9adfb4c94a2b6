import type { Analyser } from '../../../analysis/analyser'
import { isNegation } from '../../../analysis/negations'
import type { Clause } from './clauses'
import { typedWordOf, type QueryWord } from './query-word'

/** Whether it is a stop word that no document need have, even where all words are required: `shoes for men`. */
export function isFiller(analyser: Analyser, word: QueryWord, clause: Clause): boolean {
  const { isMinor, isLoose, isStarred, follows, readings, start, end } = word
  if (!isMinor || !isLoose || isStarred || isNegation(typedWordOf(word), analyser.language)) return false
  const written = clause.text.slice(start - clause.start, end - clause.start)
  const rest = clause.text.slice(end - clause.start)
  // `usb-a`
  const isPiece = readings.some(({ source, before, after }) => source === 'alias' && before + after > 0)
  // `IT jobs`, but not `A good book` or `SHOES FOR MEN`
  const standsOut =
    /^\p{Lu}+$/u.test(written) && (follows || written.length > 1) && /\p{Ll}/u.test(clause.text)
  // `vitamin a`
  const isLabel = written.length === 1 && rest.trim() === ''
  return !isPiece && !standsOut && !isLabel
}
