import type { Language } from './languages'
import { rootOf, type Word } from './word'

/**
 * Whether the stemmer cut off an ending that makes a new word, as in "government", and not one that grammar asks for, as
 * in "governed". It is known only for English, whose inflections are so few.
 */
export function isDerived(word: Word, language: Language): boolean {
  if (language !== 'english' && language !== 'porter') return false
  return !/^(?:.?(?:e|s|es|ed|ing|ings)|ies|ied|y|)$/.test(word.folded.slice(rootOf(word).length))
}
