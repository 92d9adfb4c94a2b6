import type { StemmedTerm } from '../../analysis/word'
import { PLACES_PER_FIELD } from '../postings/hits'
import { StemOccurrences } from './stem-occurrences'

/*
 * A document's row keeps its words in two strings. Terms are lower case, so capitals can be the syntax.
 *
 *   title "Running dogs", body "Run!"
 *   stems  ArunAdogABrunB     each word between its field's letter, and two letters between passages
 *   forms  Aning→AAs          for each stem in order of appearance its terms: the letter says how much of
 *                             the stem to drop, and a tab (→) that one more term of the same stem follows
 */
export const FIELD_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZАБВГДЕЖЗИЙКЛМНОПРСТУФ'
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
  /** Where it occurs. Each passage leaves a gap after it, so that no phrase runs into the next. */
  places: number[]
}

export class DocumentTextWriter {
  private readonly passages: string[] = []
  private readonly uses = new Map<string, StemUse>()
  private words: StemmedTerm[] = []
  private aliases: StemmedTerm[] = []
  private nextPlace = 0

  addWord(_field: number, word: StemmedTerm): void {
    this.words.push(word)
  }

  addAlias(_field: number, alias: StemmedTerm): void {
    this.aliases.push(alias)
  }

  /** Each alias follows as a passage of its own. */
  endPassage(field: number): void {
    this.addPassage(field, this.words)
    for (const alias of this.aliases) this.addPassage(field, [alias])
    ;[this.words, this.aliases] = [[], []]
  }

  private addPassage(field: number, words: readonly StemmedTerm[]): void {
    if (words.length === 0) return
    const stems: string[] = []
    const first = Math.max(this.nextPlace, field * PLACES_PER_FIELD)
    for (let i = 0; i < words.length; i++) {
      const { stem, term } = words[i]
      const use = this.uses.get(stem)
      if (!use) this.uses.set(stem, { stem, terms: [term], places: [first + i] })
      else if (use.places.push(first + i) && !use.terms.includes(term)) use.terms.push(term)
      stems.push(stem)
    }
    this.nextPlace = first + words.length + 1
    const letter = FIELD_LETTERS[field]
    this.passages.push(letter + stems.join(letter) + letter)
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

/** The number of words in each field, with their aliases. */
export function fieldLengthsOf({ stems }: DocumentText): number[] {
  const lengths: number[] = []
  for (let i = 0; i < stems.length - 1; i++) {
    const code = stems.charCodeAt(i)
    if (!isFieldLetter(code) || isFieldLetter(stems.charCodeAt(i + 1))) continue
    lengths[fieldOf(code)] = (lengths[fieldOf(code)] ?? 0) + 1
  }
  return lengths
}

/** One stem at a time, since all of a long document's would not fit in memory. */
export function* readDocumentText({ stems, forms }: DocumentText): Generator<StemUse> {
  const words = new StemOccurrences(stems, isFieldLetter)
  const fieldAt = (word: number): number => fieldOf(stems.charCodeAt(words.starts[word] - 1))
  const positions = new Int32Array(words.count)
  for (let word = 1; word < words.count; word++)
    if (fieldAt(word) === fieldAt(word - 1))
      positions[word] = positions[word - 1] + (words.continues(word) ? 1 : 2)
  const written = forms.matchAll(FORM)
  let form = written.next().value as RegExpMatchArray | undefined
  for (const first of words.firstWords()) {
    const stem = words.stemOf(first)
    const use: StemUse = { stem, terms: [], places: [] }
    words.forEachLike(first, (word) => use.places.push(fieldAt(word) * PLACES_PER_FIELD + positions[word]))
    for (; form && (use.terms.length === 0 || form[1]); form = written.next().value as typeof form) {
      const dropped = FIELD_LETTERS.indexOf(form[2])
      use.terms.push(dropped === DROP_ALL ? form[3] : stem.slice(0, stem.length - dropped) + form[3])
    }
    yield use
  }
}

export function isFieldLetter(code: number): boolean {
  return (code >= 0x41 && code <= 0x5a) || (code >= 0x410 && code <= 0x424)
}

function fieldOf(code: number): number {
  return code <= 0x5a ? code - 0x41 : code - 0x410 + 26
}

export function formOf(stem: string, term: string): string {
  if (stem === term) return 'A'
  let shared = 0
  for (const character of stem) {
    if (!term.startsWith(character, shared)) break
    shared += character.length
  }
  const dropped = stem.length - shared
  return dropped < DROP_ALL ? FIELD_LETTERS[dropped] + term.slice(shared) : FIELD_LETTERS[DROP_ALL] + term
}
