import { characterCount } from '../../analysis/normalize'
import type { WordList } from '../../storage/vocabulary/word-list'

const LETTERS_FOR_ONE_EDIT = 4
const LETTERS_FOR_TWO_EDITS = 7

const HAS_DIGIT = /\p{N}/u

export function allowedEdits(folded: string): number {
  const letters = HAS_DIGIT.test(folded) ? 0 : characterCount(folded)
  return letters >= LETTERS_FOR_TWO_EDITS ? 2 : Number(letters >= LETTERS_FOR_ONE_EDIT)
}

/** The words within `limit` edits of `folded`, each with its number of edits. */
export function correctionsOf(
  lists: readonly WordList[],
  folded: string,
  limit: number,
): Map<string, number> {
  const corrections = new Map<string, number>()
  for (const list of limit > 0 ? lists : []) {
    list.near(folded, limit, (word, edits) => {
      if (edits > 0 && !HAS_DIGIT.test(word)) corrections.set(word, edits)
    })
  }
  return corrections
}
