import type { Analyser } from '../../../analysis/analyser'
import { respellingsOf } from '../../../analysis/respellings'
import { hasTrailingSign } from '../../../analysis/signs'
import { isPart, spellingOf, type Word } from '../../../analysis/word'
import { append, entryOf, unique } from '../../../util/collections'
import type { Searcher } from '../../reader/searcher'
import type { TermEntry } from '../../reader/vocabulary'
import type { Reading } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import { isPlainFormOf } from './word-filter'
import type { SlotPhrase } from './slot'

/** How many respellings of a half-typed word are completed too. Each costs a range scan. */
const COMPLETED_RESPELLINGS = 2

/** A term that counts as a word of the query. */
export interface Form {
  entry: TermEntry
  share: number
}

/** The terms that an index has for a word, as its forms and as its completions. */
export class Lexicon {
  /** The phrase of each reading that has several words. It is kept so that its documents are found only once. */
  readonly phrases = new Map<Reading, SlotPhrase>()
  private readonly respellings = new Map<Word, { word: Word; isLiteral: boolean }[]>()
  /** For each word, the folded plurals or singulars that its stem does not lead to. */
  private readonly plurals = new Map<Word, string[]>()
  private readonly forms = new Map<Word, Form[]>()
  private readonly loaded = new Set<Word>()

  constructor(
    readonly searcher: Searcher,
    readonly analyser: Analyser,
  ) {}

  /** From now on, the forms of `word` include those of the other ways to write it. Call it before `load`. */
  respell(word: Word): void {
    const { analyser } = this
    entryOf(this.respellings, word, () =>
      respellingsOf(word, analyser.language)
        .map(({ spelling, isLiteral }) => ({ word: analyser.word(spelling), isLiteral }))
        .filter((other) => other.word.stem !== word.stem || other.word.folded !== word.folded),
    )
    this.plurals.set(word, analyser.irregularFormsOf(word))
  }

  /** Looks up all that `readings` may stand for, the terms of some `folded` words, and those that start with `prefixes`. */
  load(
    readings: readonly Reading[],
    folded: readonly string[] = [],
    prefixes: readonly string[] = [],
  ): Promise<void> {
    const wanted = { stems: [] as string[], folded: [...folded], prefixes: [...prefixes] }
    for (const { words, isOpen, wildcard } of readings) {
      if (isOpen || (wildcard !== 'none' && wildcard !== 'found' && words.length === 1))
        wanted.prefixes.push(...this.spellingsOf(words.at(-1)!).map((one) => one.folded))
      for (const word of isOpen ? words.slice(0, -1) : words) {
        if (this.loaded.has(word)) continue
        this.loaded.add(word)
        wanted.folded.push(...(this.plurals.get(word) ?? []))
        for (const one of [{ word, isLiteral: false }, ...(this.respellings.get(word) ?? [])]) {
          wanted.folded.push(one.word.folded)
          if (!one.isLiteral) wanted.stems.push(one.word.stem)
        }
      }
    }
    this.forms.clear()
    return this.searcher.vocabulary.load(wanted)
  }

  /** For each of `parts`, the terms that have it after their start, as far as `accepts` agrees. */
  async containing(
    parts: readonly string[],
    accepts: (part: string, word: string) => boolean = () => true,
  ): Promise<Map<string, TermEntry[]>> {
    const { pacer, vocabulary } = this.searcher
    const partsByWord = new Map<string, string[]>()
    const list = await this.searcher.wordList()
    await list.containing(
      parts,
      pacer,
      (part, word) => accepts(part, word) && append(partsByWord, word, part),
    )
    await vocabulary.load({ folded: [...partsByWord.keys()] })
    const found = new Map<string, TermEntry[]>()
    // The list's order depends on what the process has read before.
    for (const word of [...partsByWord.keys()].sort()) {
      if (pacer.isDue) await pacer.pause()
      for (const entry of vocabulary.spelt(word))
        for (const part of partsByWord.get(word)!) append(found, part, entry)
    }
    return found
  }

  /** The terms whose first letters `accepts`. */
  async startingAs(accepts: (start: string) => boolean): Promise<TermEntry[]> {
    const folded = (await this.searcher.wordList()).startingAs(accepts).sort()
    await this.searcher.vocabulary.load({ folded })
    return folded.flatMap((word) => this.searcher.vocabulary.spelt(word))
  }

  formsOf(word: Word): readonly Form[] {
    return entryOf(this.forms, word, () => {
      const { vocabulary } = this.searcher
      const forms = vocabulary.formsOf(word).map((entry) => ({ entry, share: shareOf(entry, word) }))
      const add = (entry: TermEntry, share: number): void => {
        const known = forms.find((form) => form.entry === entry)
        if (known) known.share = Math.max(known.share, share)
        else forms.push({ entry, share })
      }
      for (const { word: other, isLiteral } of this.respellings.get(word) ?? [])
        for (const entry of isLiteral ? vocabulary.spelt(other.folded) : vocabulary.formsOf(other))
          if (!isLiteral || entry.term === other.term)
            add(entry, SHARES.otherSpelling * shareOf(entry, other))
      for (const folded of this.plurals.get(word) ?? [])
        for (const entry of vocabulary.spelt(folded)) add(entry, SHARES.variant)
      return forms
    })
  }

  /** Whether some document has a form of it as a word of its own. */
  knows(word: Word): boolean {
    return this.formsOf(word).some(({ entry }) => !isPart(entry.term))
  }

  /** Whether the index has a form of the word that the `WordFilter` could have recognised by its first letters. */
  hasPlainForm(word: Word): boolean {
    return this.formsOf(word).some(({ entry }) => isPlainFormOf(word, entry.folded))
  }

  startingWith(word: Word): readonly TermEntry[] {
    const { vocabulary } = this.searcher
    const respelt = this.spellingsOf(word)
      .slice(1)
      .flatMap(({ folded, spelling }) =>
        vocabulary
          .startingWith(folded)
          .filter(({ term }) => spelling === folded || spellingOf(term).startsWith(spelling)),
      )
    // "A" is no start of "A+", whose documents have it as a word anyway.
    const own = vocabulary.startingWith(word.folded).filter(({ folded }) => !hasTrailingSign(folded))
    return respelt.length > 0 ? unique(own.concat(respelt)) : own
  }

  /** The word, and the likeliest ways to write it with other letters. */
  spellingsOf(word: Word): Word[] {
    const others = (this.respellings.get(word) ?? []).filter(
      (other) => !other.isLiteral && other.word.folded !== word.folded,
    )
    return [word, ...others.slice(0, COMPLETED_RESPELLINGS).map((other) => other.word)]
  }
}

function shareOf({ term, folded }: TermEntry, word: Word): number {
  if (term === word.term) return 1
  if (folded !== word.folded)
    return isPluralOf(folded, word.folded) || isPluralOf(word.folded, folded)
      ? SHARES.variant
      : SHARES.otherForm
  if (isPart(term)) return 1
  if (word.spelling === folded) return SHARES.otherSpelling
  // Whoever types an accent means it.
  const hasAccents =
    word.spelling.replace(/[^\p{L}\p{M}]/gu, '') !== word.folded.replace(/[^\p{L}\p{M}]/gu, '')
  return hasAccents ? SHARES.otherForm : SHARES.otherSpelling
}

function isPluralOf(plural: string, singular: string): boolean {
  return plural === `${singular}s` || plural === `${singular}es`
}
