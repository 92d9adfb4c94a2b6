import { joinsCompounds } from '../../../analysis/languages'
import { sumOf, unique } from '../../../util/collections'
import type { Searcher } from '../../reader/searcher'
import type { TermReader } from '../match/term-reader'
import type { SearchedIndex } from '../options'
import {
  isPrefix,
  MAX_GUESSED_WORDS,
  readingOf,
  typedWordOf,
  type QueryWord,
  type Reading,
} from '../parse/query-word'
import { withAlternatives } from '../parse/read-query'
import { SHARES } from '../parse/shares'
import { addGuessedSynonyms } from '../parse/synonyms'
import { addOverlappingCodes, isSplittableCode, piecesOfCode, splitsOfCode } from './codes'
import { addCompounds } from './compounds'
import { allowedEdits, nearMissesOf, shareAsCorrection, type NearMisses } from './corrections'
import { addJoin, neighboursToJoin } from './joins'
import { Lexicon } from './lexicon'
import { Sieve } from './sieve'
import {
  hasPieces,
  hasSplits,
  keepRealSplits,
  mayBeSplit,
  openSplitsOf,
  splitsOfKnown,
  splitsOfUnknown,
} from './splits'
import { hasTerms } from './terms-of'

/** A word that fewer documents have is tried as two words too. It may be a rare way to write them. */
const RARE_WORD = 10

/** Gives the words of a query the readings that only the index's vocabulary can tell. */
export class Expansion {
  readonly lexicon: Lexicon
  readonly words: readonly QueryWord[]
  private readonly guessed: readonly QueryWord[]
  private readonly searcher: Searcher

  constructor(
    private readonly index: SearchedIndex,
    words: readonly QueryWord[],
    private readonly reader: TermReader,
  ) {
    this.searcher = reader.searcher
    this.lexicon = new Lexicon(this.searcher, index.analyser)
    this.words = withAlternatives(words)
    this.guessed = this.words.slice(0, MAX_GUESSED_WORDS)
  }

  /** Looks up the words as they were typed, and the longer words that have them inside. */
  async lookUp(): Promise<void> {
    const { lexicon, guessed } = this
    const readings = this.words.flatMap((word) => word.readings)
    for (const word of guessed)
      for (const typed of word.readings[0].words.slice(0, MAX_GUESSED_WORDS)) lexicon.respell(typed)
    await lexicon.load(readings)
    const infixes = readings.filter(
      ({ wildcard, words, isOpen }) => wildcard === 'infix' && words.length === 1 && !isOpen,
    )
    if (infixes.length > 0) {
      const found = await lexicon.containing(unique(infixes.map(({ words }) => words[0].folded)))
      for (const infix of infixes) infix.found = found.get(infix.words[0].folded) ?? []
    }
    for (const reading of readings)
      if (reading.wildcard === 'found' && reading.mayComplete)
        reading.found = await lexicon.startingAs(reading.mayComplete)
    if (joinsCompounds(this.index.analyser.language)) await addCompounds(lexicon, guessed)
  }

  /** Whether the index has the word in one piece. */
  matchesAnything(word: QueryWord): boolean {
    return word.readings.some(
      (reading) => reading.source !== 'split' && hasTerms(this.lexicon, word, reading),
    )
  }

  /**
   * Adds the guesses: neighbours joined, rare words split, and corrections for the unknown words that `mayCorrect`
   * allows.
   */
  async guess(mayCorrect: (word: QueryWord) => boolean): Promise<void> {
    const { lexicon, searcher, guessed } = this
    const { analyser } = this.index
    const unknown = new Set(this.words.filter((word) => word.isLoose && !this.matchesAnything(word)))
    await addOverlappingCodes(lexicon, guessed, unknown)
    const misspelt = [...unknown].filter(
      (word) => word.mayHaveTypo && allowedEdits(typedWordOf(word).folded) > 0 && mayCorrect(word),
    )
    const rare = guessed.filter((word) =>
      unknown.has(word) ? mayBeSplit(word) || isSplittableCode(word) : mayBeSplit(word) && this.isRare(word),
    )
    const joinable = neighboursToJoin(guessed)
    if (unknown.size + rare.length + joinable.length === 0 && !guessed.some(hasSplits)) return
    const list =
      misspelt.length > 0 || rare.some((word) => unknown.has(word)) ? await searcher.wordList() : undefined
    const sieve = new Sieve(list)
    for (const neighbours of joinable)
      addJoin(analyser, sieve, neighbours, neighbours.at(-1) === this.words.at(-1))
    for (const word of guessed) if (unknown.has(word)) word.readings.push(...openSplitsOf(word))
    const splits: Reading[][] = []
    for (const word of rare) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      splits.push(
        unknown.has(word) ? await this.splitsOfUnknown(sieve, word) : splitsOfKnown(analyser, sieve, word),
      )
    }
    const typos: NearMisses[] = []
    for (const word of misspelt) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      typos.push(nearMissesOf(analyser, list!, word, isPrefix(word) && guessed.includes(word)))
    }
    const guesses = ([] as Reading[]).concat(
      ...guessed.map(({ readings }) =>
        readings.filter(({ source }) => source === 'join' || source === 'split'),
      ),
      ...splits,
      ...typos.map(({ corrections }) => corrections),
    )
    if (guesses.length + typos.length === 0) return
    await lexicon.load(
      guesses,
      typos.flatMap(({ completions }) => completions),
    )

    rare.forEach((word, i) =>
      word.readings.push(...splits[i].filter((split) => hasPieces(lexicon, split, !unknown.has(word)))),
    )
    for (const word of guessed.filter(hasSplits)) await keepRealSplits(lexicon, this.reader, word)
    misspelt.forEach((word, i) => this.correct(word, typos[i]))
    if (this.index.options.synonyms) await lexicon.load(guessed.flatMap(({ readings }) => readings))
  }

  private async splitsOfUnknown(sieve: Sieve, word: QueryWord): Promise<Reading[]> {
    if (mayBeSplit(word)) return splitsOfUnknown(this.index.analyser, sieve, word)
    // Only so many splits of a code are kept, so the pieces of other scopes must not take their places.
    const { vocabulary } = this.searcher
    await vocabulary.load({ folded: piecesOfCode(word).filter((piece) => sieve.mayHave(piece)) })
    return splitsOfCode(this.index.analyser, (piece) => vocabulary.spelt(piece).length > 0, word)
  }

  private isRare(word: QueryWord): boolean {
    return sumOf(this.lexicon.formsOf(typedWordOf(word)), ({ entry }) => entry.firstForms) < RARE_WORD
  }

  private correct(word: QueryWord, { corrections, completions }: NearMisses): void {
    const isWellSplit = word.readings.some(({ source, share }) => source === 'split' && share >= SHARES.split)
    if (isWellSplit || this.matchesAnything(word)) return
    const [{ vocabulary }, { index }] = [this.searcher, this]
    // The list may hold words that are gone, and those must not lead to their other forms.
    const real = corrections.filter(({ words }) => vocabulary.spelt(words[0].folded).length > 0)
    const found = completions.flatMap((folded) => vocabulary.spelt(folded))
    word.readings.push(
      ...real,
      readingOf(word.readings[0], { source: 'typo', share: SHARES.perEdit, wildcard: 'found', found }),
    )
    if (!this.guessed.includes(word)) return
    addGuessedSynonyms(
      index,
      this.words,
      word,
      'corrected',
      ({ stem, folded }) =>
        shareAsCorrection(folded, typedWordOf(word).folded, isPrefix(word)) ||
        (real.find(({ words }) => words[0].stem === stem)?.share ?? 0),
    )
  }
}
