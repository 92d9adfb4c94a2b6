import { stopWordsFor } from '../../src/analysis/stop-words'
import { Random } from '../random'
import { wordsOf, type Row } from './corpus'
import { Unrepeated } from './unrepeated'

/** In all, for each index. More would measure a process that has every list in its cache. */
export const WARM_UP_QUERIES = 48

const STOP_WORDS = new Set(stopWordsFor('english'))
const COMMON_WORDS = 400
const MAX_RARE_DOCUMENTS = 10

/** Draws queries from a corpus. It never gives the same one twice. */
export class Queries {
  /** Every word of the corpus, the most common first. */
  readonly byFrequency: readonly string[]
  private readonly random = new Random(1)
  private readonly unrepeated = new Unrepeated()
  private readonly documentsWith = new Map<string, number>()
  private readonly commonWords: string[]
  private readonly rareWords: string[]

  constructor(private readonly rows: readonly Row[]) {
    for (const { words, gloss } of rows) {
      for (const word of new Set(wordsOf(`${words} ${gloss}`))) {
        this.documentsWith.set(word, (this.documentsWith.get(word) ?? 0) + 1)
      }
    }
    this.byFrequency = [...this.documentsWith].sort((a, b) => b[1] - a[1]).map(([word]) => word)
    const content = this.byFrequency.filter(isContent)
    this.commonWords = content.slice(0, COMMON_WORDS)
    this.rareWords = content.filter((word) => this.documentsWith.get(word)! <= MAX_RARE_DOCUMENTS)
  }

  rare = () => this.fresh(() => [this.random.pick(this.rareWords)])

  common = () => this.fresh(() => [this.random.pick(this.commonWords)])

  /** Words of one gloss that are no stop words. */
  content = (count: number) =>
    this.fresh(() => {
      const words = [...new Set(this.gloss().filter(isContent))]
      return words.length >= count ? this.random.shuffled(words).slice(0, count) : undefined
    })

  sentence = () => this.run(7, (words) => words.filter(isStopWord).length >= 2 && words.some(isContent))

  phrase = () =>
    this.run(2 + this.random.below(2), (words) => isContent(words[0]) && isContent(words.at(-1)!))

  prefix = (letters: number) =>
    this.fresh(() => {
      const word = this.random.pick(this.gloss()) ?? ''
      return isContent(word) && word.length > letters ? [word.slice(0, letters)] : undefined
    })

  /** A word, and the same with one letter replaced so that the corpus lacks it. */
  misspelling = () =>
    this.fresh(() => {
      const word = this.random.pick(this.gloss()) ?? ''
      const place = 1 + this.random.below(word.length - 4)
      const wrong =
        word.slice(0, place) + this.random.pick([...'abcdefghijklmnopqrstuvwxyz']) + word.slice(place + 1)
      return isContent(word) && word.length >= 6 && !this.documentsWith.has(wrong) ? [word, wrong] : undefined
    })

  private gloss(): string[] {
    return wordsOf(this.random.pick(this.rows).gloss)
  }

  private run(length: number, fits: (words: string[]) => boolean): string[] {
    return this.fresh(() => {
      const words = this.gloss()
      const run = words.splice(this.random.below(Math.max(1, words.length - length + 1)), length)
      return run.length === length && fits(run) ? run : undefined
    })
  }

  private fresh(draw: () => string[] | undefined): string[] {
    return this.unrepeated.next(draw, (words) => words.join(' '))
  }
}

export function isStopWord(word: string): boolean {
  return STOP_WORDS.has(word)
}

// Shorter words are left out because MariaDB's own index does not hold them.
export function isContent(word: string): boolean {
  return /^[a-z]{3,}$/.test(word) && !isStopWord(word)
}
