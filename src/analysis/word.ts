/** What the index keeps of a word. */
export interface StemmedTerm {
  /** The folded form, followed by the spelling where that differs, so that terms sort by folded form. */
  readonly term: string
  /** Shared by the forms of one word: `run` for "running" and "runs". */
  readonly stem: string
}

export interface Word extends StemmedTerm {
  readonly spelling: string
  readonly folded: string
  /** Its parts that are indexed too, each with where it lies in the word as written. */
  readonly parts: readonly { word: Word; start: number; end: number }[] | undefined
}

// Sorts before every character that a word can hold.
const SPELLING_MARK = '\x1f'

export function termOf(folded: string, spelling: string): string {
  return folded === spelling ? folded : folded + SPELLING_MARK + spelling
}

/** A part of a word has a term of its own, so that a search can tell "Script" in "JavaScript" from "script". */
export function termOfPart(folded: string): string {
  return folded + SPELLING_MARK
}

export function isPart(term: string): boolean {
  return term.endsWith(SPELLING_MARK)
}

/** The letters with which the forms of a word start, as far as one form can tell: "happ" for "happiness". */
export function rootOf({ stem, folded }: Word): string {
  let shared = 0
  while (shared < stem.length && stem[shared] === folded[shared]) shared++
  // A stemmer may change the last letter that it keeps, as English does with y.
  return folded.slice(
    0,
    shared > 3 && /[iy]/.test(stem.at(-1)!) && shared === stem.length ? shared - 1 : shared,
  )
}

export function foldedOf(term: string): string {
  const mark = term.indexOf(SPELLING_MARK)
  return mark < 0 ? term : term.slice(0, mark)
}

export function spellingOf(term: string): string {
  return term.slice(term.indexOf(SPELLING_MARK) + 1) || foldedOf(term)
}
