import { Numbering } from '../util/numbering'
import { SearchError } from '../util/search-error'
import { stemOfNumber } from './canonical-forms'
import { casingLocale, type Language } from './languages'
import { fold, spell } from './normalize'
import { pluralsAndSingularsOf } from './plurals'
import { leadingSignOf } from './signs'
import { stemmerFor, type Stemmer } from './stemmers'
import { stopWordsFor } from './stop-words'
import { tokenize, type TokenRole, type TokenSink } from './tokenizer'
import { termOf, termOfPart, type Word } from './word'
import { partsOf } from './word-parts'

/** Cuts text into words, in their order. Case and accents are dealt with afterwards. */
export type Tokenizer = (text: string) => readonly string[]

/** How the text of an index becomes terms. */
export interface AnalysisOptions {
  /** Chooses the stemmer and the stop words. Default: `'english'`. */
  language?: Language
  /** Replaces the Unicode tokenizer. */
  tokenizer?: Tokenizer
  /** Replaces the language's stemmer. */
  stemmer?: Stemmer
  /** Replaces the language's stop words; `[]` has none. */
  stopWords?: readonly string[]
}

export interface Token {
  word: Word
  start: number
  end: number
  role: TokenRole
}

/** A remembered word takes about 200 bytes, and V8 lets the heap grow to four times what is kept. */
const MAX_REMEMBERED_WORDS = 20_000
/** A shorter part of a camelCase word or a code is not indexed. */
const SHORTEST_PART = 3

// A function's source changes with every compiler and minifier, so custom ones are told apart by what they do.
const SAMPLE_TEXT = `The quick running foxes' e-mail, a_b.c/d; XR-700 v1.2|C++ #tags ada@x.example camelCase
  generously studies mice better Größe été niños книгами 東京都 1,234`
// The words of that text, as version 1 of the analyser cut it. They are fixed, so that a new tokenizer of ours does not
// change the signature of a custom stemmer.
const SAMPLE_WORDS =
  `The quick running foxes e mail e-mail a b c d a_b.c/d XR 700 XR-700 v1.2 1.2 C++ tags ada x example
  x.example camelCase generously studies mice better Größe été niños книгами 東京 京都 都 1 234 1,234`.split(
    /\s+/,
  )

/** Turns text into words, the same way for documents, queries and highlights. */
export class Analyser {
  readonly language: Language
  private readonly stem: Stemmer
  private readonly stopWords: Set<string>
  /** The words met so far, by the number of their text. */
  private memo = { numbers: new Numbering(), words: [] as Word[] }

  constructor(private readonly options: AnalysisOptions) {
    this.language = options.language ?? 'english'
    const languageStemmer = stemmerFor(this.language)
    this.stem = options.stemmer ?? languageStemmer
    const stopWords = options.stopWords ?? stopWordsFor(this.language)
    this.stopWords = new Set(stopWords.map((word) => spell(word, casingLocale(this.language))))
  }

  /** Differs between analysers of one version that would index the same text differently. */
  get signature(): unknown[] {
    const { tokenizer, stemmer } = this.options
    const sampleWord = (shown: string): Word =>
      this.word(shown.replace(/[-_/,]|\.(?!\d)/g, ''), /\p{sc=Han}/u.test(shown) ? 'gram' : 'word', shown)
    const sample = tokenizer
      ? this.tokens(SAMPLE_TEXT).map(({ word }) => word)
      : stemmer
        ? SAMPLE_WORDS.map(sampleWord)
        : []
    return [this.language, sample.map(({ term, stem }) => [term, stem])]
  }

  scan(text: string, visit: (word: Word, start: number, end: number, role: TokenRole) => void): void {
    this.cut(text, (written, start, end, role) => {
      const word = this.word(written, role, role === 'alias' ? text.slice(start, end) : written)
      if (word.folded) visit(word, start, end, role)
      if (word.parts && role === 'word')
        for (const part of word.parts) visit(part.word, start + part.start, start + part.end, 'part')
    })
  }

  /** Gives the text's tokens as they are written. */
  cut(text: string, emit: TokenSink): void {
    if (this.options.tokenizer) locateTokens(text, this.options.tokenizer, emit)
    else tokenize(text, this.language, emit)
  }

  tokens(text: string): Token[] {
    const tokens: Token[] = []
    this.scan(text, (word, start, end, role) => tokens.push({ word, start, end, role }))
    return tokens
  }

  isStopWord(word: Word): boolean {
    return this.stopWords.has(word.spelling)
  }

  /** The word's plurals or singulars that may have another stem, folded. A custom stemmer alone decides on forms. */
  irregularFormsOf(word: Word): string[] {
    return this.options.stemmer || this.isStopWord(word)
      ? []
      : pluralsAndSingularsOf(word.folded, this.language).filter((other) => !this.stopWords.has(other))
  }

  /**
   * The analysed form of a token. For an alias, `shown` is what the text has, such as "well-known", and `written` is
   * its joined form, "wellknown".
   */
  word(written: string, role: TokenRole = 'word', shown = written): Word {
    if (this.memo.words.length >= MAX_REMEMBERED_WORDS) this.memo = { numbers: new Numbering(), words: [] }
    const { numbers, words } = this.memo
    const number = numbers.numberOf(shown)
    return (words[number] ??= this.newWord(written, role, numbers.textOf(number)))
  }

  /** As `word`, but without remembering the result. It is for a caller that has a cache of its own. */
  newWord(written: string, role: TokenRole, shown: string): Word {
    const spelling = spell(shown, casingLocale(this.language))
    const plain = shown === written ? spelling : spell(written, casingLocale(this.language))
    const folded = fold(plain)
    const stem = role === 'gram' || !folded ? folded : this.stemOf(plain) || folded
    const parts = shown === written && !this.options.tokenizer ? this.indexedPartsOf(shown) : undefined
    return {
      term: termOf(folded, spelling),
      // Most words are their own stem, and the memo then keeps one string for both.
      stem: stem === folded ? folded : stem,
      spelling,
      folded,
      parts,
    }
  }

  private indexedPartsOf(written: string): Word['parts'] {
    const pieces = partsOf(written)
    if (pieces.length === 1) return undefined
    let end = 0
    const parts = pieces.flatMap((piece) => {
      end += piece.length
      if (piece.length < SHORTEST_PART) return []
      const word = this.word(piece)
      return word.folded
        ? { word: { ...word, term: termOfPart(word.folded) }, start: end - piece.length, end }
        : []
    })
    // V8 gives the result of `flatMap` spare capacity, which would stay in the memo. A copy has none.
    return parts.slice()
  }

  private stemOf(spelling: string): string {
    const sign = this.options.tokenizer ? '' : leadingSignOf(spelling)
    const stem: unknown = this.stem(spelling.slice(sign.length, spelling.endsWith("'s") ? -2 : undefined))
    if (typeof stem === 'string')
      return this.options.tokenizer
        ? fold(spell(stem))
        : sign + stemOfNumber(fold(spell(stem)), this.language)
    throw new SearchError('INVALID_DEFINITION', 'The stemmer must return a string for every word.')
  }
}

/** A custom tokenizer gives no offsets, so each of its tokens is looked up in the text that follows. */
function locateTokens(text: string, tokenizer: Tokenizer, emit: TokenSink): void {
  const tokens: unknown = tokenizer(text)
  if (!Array.isArray(tokens) || !tokens.every((token) => typeof token === 'string')) {
    throw new SearchError('INVALID_DEFINITION', 'The tokenizer must return an array of strings.')
  }
  const sameLengthLowerCase = (mixed: string): string => mixed.replaceAll('İ', 'i').toLowerCase()
  const lowerText = sameLengthLowerCase(text)
  const reach = 1000
  let position = 0
  let previousStart = -1
  for (const token of tokens) {
    const lowerToken = sameLengthLowerCase(token)
    const find = (from: number): number => {
      const offset = lowerText.slice(from, position + reach + token.length).indexOf(lowerToken)
      return offset < 0 ? -1 : from + offset
    }
    let start = find(position)
    if (start < 0) start = find(previousStart + 1) // tokens may overlap, as n-grams do
    if (start >= 0) [previousStart, position] = [start, start + token.length]
    emit(token, start < 0 ? position : start, position, 'word')
  }
}
