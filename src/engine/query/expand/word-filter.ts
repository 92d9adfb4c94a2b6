import { rootOf, type Word } from '../../../analysis/word'
import type { WordList } from '../../reader/word-list'
import { START_LENGTH } from '../../reader/word-run'

/** How many letters at a word's end another of its forms may lack. */
const LONGEST_ENDING = 3

/**
 * Rules out guessed words before they are stemmed and looked up, which is what most of a guess costs. Without
 * a list it rules out nothing. `Lexicon.hasPlainForm` asks the same of the real terms, so no result depends on the list.
 */
export class WordFilter {
  constructor(private readonly list: WordList | undefined) {}

  mayHave(folded: string): boolean {
    return this.list?.has(folded) ?? true
  }

  mayHaveStart(start: string): boolean {
    return start.length >= START_LENGTH && (this.list?.hasStartingWith(start) ?? true)
  }

  /** Whether the index may have a form of this word. It is a rough test that needs no stemming. */
  mayHaveForm(folded: string): boolean {
    return folded.length < START_LENGTH ? this.mayHave(folded) : this.mayHaveStart(withoutEnding(folded))
  }

  mayHaveFormOf(word: Word): boolean {
    return word.folded.length <= START_LENGTH ? this.mayHave(word.folded) : this.mayHaveStart(startOf(word))
  }
}

/** Whether `folded` starts with the letters by which `WordFilter.mayHaveFormOf` recognises the forms of `word`. */
export function isPlainFormOf(word: Word, folded: string): boolean {
  return word.folded.length <= START_LENGTH ? folded === word.folded : folded.startsWith(startOf(word))
}

function startOf(word: Word): string {
  const root = rootOf(word)
  const start = withoutEnding(word.folded)
  return root.length > start.length ? root : start
}

function withoutEnding(folded: string): string {
  return folded.slice(0, Math.max(folded.length - LONGEST_ENDING, START_LENGTH))
}
