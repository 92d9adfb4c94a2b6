import type { StemmedTerm } from '../../analysis/word'
import { neighboursAt, bitsBefore, bitsAfter } from './neighbours'

/*
 * A document's row keeps its words in two strings. Terms are lower case, so capitals can be the syntax.
 *
 *   title "Running dogs", body "Run!"
 *   stems  ArunAdogABrunB     each word between its field's letter, so a phrase is a substring
 *   forms  Aning→AAs          for each stem in order of appearance its terms: the letter says how much of
 *                             the stem to drop, and a tab (→) that one more term of the same stem follows
 */
const FIELD_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZАБВГДЕЖЗИЙКЛМНОПРСТУФ'
const WORD_IN_STEMS = /([A-ZА-Ф])([^A-ZА-Ф]+)/g
const FORM = /(\t?)([A-Z])([^A-Z\t]*)/g
const DROP_ALL = 25

export interface DocumentText {
  stems: string
  forms: string
}

/** One stem of a document. */
export interface StemUse {
  stem: string
  /** In order of appearance. */
  terms: string[]
  /** How often it occurs in each field. */
  counts: (number | undefined)[]
  neighbours: number
}

export class DocumentTextWriter {
  private readonly passages: string[] = []
  private readonly uses = new Map<string, StemUse>()

  addPassage(field: number, words: readonly StemmedTerm[]): void {
    if (words.length === 0) return
    const stems: string[] = []
    for (let i = 0; i < words.length; i++) {
      const { stem, term } = words[i]
      let use = this.uses.get(stem)
      if (!use) this.uses.set(stem, (use = { stem, terms: [term], counts: [], neighbours: 0 }))
      else if (!use.terms.includes(term)) use.terms.push(term)
      use.counts[field] = (use.counts[field] ?? 0) + 1
      use.neighbours |= neighboursAt(words, i)
      stems.push(stem)
    }
    this.passages.push(phraseText(field, stems, false))
  }

  /** `uses` is what `readDocumentText` would make of the text. */
  finish(): { text: DocumentText; uses: StemUse[] } {
    const uses = [...this.uses.values()]
    const forms = uses.map(({ stem, terms }) =>
      terms.length === 1 ? formOf(stem, terms[0]) : terms.map((term) => formOf(stem, term)).join('\t'),
    )
    return { text: { stems: this.passages.join(''), forms: forms.join('') }, uses }
  }
}

/** What `stems` holds where `field` has these words in a row. An open phrase may end inside a word. */
export function phraseText(field: number, stems: readonly string[], isOpen: boolean): string {
  const letter = FIELD_LETTERS[field]
  return letter + stems.join(letter) + (isOpen ? '' : letter)
}

export function readDocumentText({ stems, forms }: DocumentText): StemUse[] {
  const byStem = new Map<string, StemUse>()
  let [previous, end]: [StemUse | undefined, number] = [undefined, -1]
  for (const { 1: letter, 2: stem, index } of stems.matchAll(WORD_IN_STEMS)) {
    let use = byStem.get(stem)
    if (!use) byStem.set(stem, (use = { stem, terms: [], counts: [], neighbours: 0 }))
    const field = FIELD_LETTERS.indexOf(letter)
    use.counts[field] = (use.counts[field] ?? 0) + 1
    if (previous && index === end) {
      previous.neighbours |= bitsBefore(stem)
      use.neighbours |= bitsAfter(previous.stem)
    }
    previous = use
    end = index + 1 + stem.length
  }
  const uses = [...byStem.values()]
  let position = -1
  for (const [, sameStem, letter, suffix] of forms.matchAll(FORM)) {
    const { stem, terms } = uses[sameStem ? position : ++position]
    const dropped = FIELD_LETTERS.indexOf(letter)
    terms.push(dropped === DROP_ALL ? suffix : stem.slice(0, stem.length - dropped) + suffix)
  }
  return uses
}

function formOf(stem: string, term: string): string {
  if (stem === term) return 'A'
  let shared = 0
  for (const character of stem) {
    if (!term.startsWith(character, shared)) break
    shared += character.length
  }
  const dropped = stem.length - shared
  return dropped < DROP_ALL ? FIELD_LETTERS[dropped] + term.slice(shared) : FIELD_LETTERS[DROP_ALL] + term
}
