import type { Word } from '../../analysis/word'
import type { Searcher } from '../../storage/reading/searcher'
import type { TermEntry } from '../../storage/vocabulary/terms'
import { append, entryOf, sumOf, unique } from '../../util/collections'
import type { QueryWord, Reading } from '../parse/query-word'
import { allowedEdits, correctionsOf } from './corrections'
import type { Slot, SlotTerm, TermGroup } from './slot'

// What a match is worth, beside one of the word exactly as typed.
const OTHER_SPELLING = 0.99
const OTHER_FORM = 0.98
const COMPLETION_OF_A_FRAGMENT = 0.9
const COMPLETION_OF_A_WORD = 0.5
const PER_EDIT = 0.6
const STOP_WORD = 0.1

/** Beyond this many, and a quarter of all, words are quicker to read by their first letters than one by one. */
const MANY_WORDS = 1000

/** Turns the words of a query into slots of terms that the index really has. */
export class Expansion {
  /** For each infix, the terms that have it after their start. */
  private readonly infixes = new Map<string, TermEntry[]>()

  constructor(
    readonly words: readonly QueryWord[],
    readonly searcher: Searcher,
  ) {}

  async lookUp(): Promise<void> {
    const readings = this.words.flatMap((word) => word.readings)
    const whole = readings.flatMap(({ words, isOpen }) => (isOpen ? words.slice(0, -1) : words))
    const open = readings.filter(({ isOpen, wildcard }) => isOpen || wildcard !== 'none')
    await this.load(
      whole,
      open.map(({ words }) => words.at(-1)!.folded),
    )
    const parts = unique(
      readings.flatMap(({ words, wildcard }) => (wildcard === 'infix' ? words[0].folded : [])),
    )
    if (parts.length > 0) await this.lookUpInfixes(parts)
  }

  private async lookUpInfixes(parts: readonly string[]): Promise<void> {
    const { pacer, vocabulary } = this.searcher
    const partsByWord = new Map<string, string[]>()
    const lists = await this.searcher.wordLists()
    for (const list of lists)
      await list.containing(parts, pacer, (part, word) => append(partsByWord, word, part))
    const folded = [...partsByWord.keys()]
    const areMany = folded.length > Math.max(MANY_WORDS, sumOf(lists, ({ size }) => size) / 4)
    await this.searcher.loadTerms(areMany ? { prefixes: folded.map(([letter]) => letter) } : { folded })
    for (const [word, own] of partsByWord) {
      if (pacer.isDue) await pacer.pause()
      for (const entry of vocabulary.spelt(word))
        for (const part of unique(own)) append(this.infixes, part, entry)
    }
  }

  matchesAnything(word: QueryWord): boolean {
    return (
      this.searcher.vocabulary.formsOf(word.readings[0].words[0]).length > 0 ||
      word.readings.some((reading) => this.termsOf(reading).length > 0)
    )
  }

  /** Gives each of `words` its near misses as further readings. */
  async correct(words: readonly QueryWord[]): Promise<void> {
    const typed = (word: QueryWord): string => word.readings[0].words[0].folded
    const correctable = words.filter((word) => allowedEdits(typed(word)) > 0)
    if (correctable.length === 0) return
    const { pacer, vocabulary, index } = this.searcher
    const lists = await this.searcher.wordLists()
    const found: Word[] = []
    for (const word of correctable) {
      if (pacer.isDue) await pacer.pause()
      for (const [folded, edits] of correctionsOf(lists, typed(word), allowedEdits(typed(word)))) {
        found.push(index.analyser.word(folded))
        word.readings.push({
          words: found.slice(-1),
          isOpen: false,
          source: 'typo',
          share: PER_EDIT ** edits,
          wildcard: 'none',
        })
      }
    }
    await this.load(found, [])
    // The lists may hold words that are gone, and those must not lead to their other forms.
    const exists = ({ source, words }: Reading): boolean =>
      source !== 'typo' || vocabulary.spelt(words[0].folded).length > 0
    for (const word of correctable) word.readings = word.readings.filter(exists)
  }

  async slots(words: readonly QueryWord[], query: string): Promise<Slot[]> {
    const { pacer } = this.searcher
    const slots = new Map<string, Slot[]>()
    for (const word of words) {
      if (pacer.isDue) await pacer.pause()
      const readings = word.readings.map(({ words, wildcard, share }) => [
        words.map(({ term }) => term),
        wildcard,
        share,
      ])
      const same = entryOf(slots, `${word.demand} ${readings.join(' ')}`, () => this.slotsOf(word, query))
      for (const slot of same) slot.repeats++
    }
    return [...slots.values()].flat()
  }

  private load(words: readonly Word[], prefixes: readonly string[]): Promise<void> {
    return this.searcher.loadTerms({
      stems: words.map(({ stem }) => stem),
      folded: words.map(({ folded }) => folded),
      prefixes,
    })
  }

  private slotsOf(word: QueryWord, query: string): Slot[] {
    const terms = ([] as SlotTerm[]).concat(...word.readings.map((reading) => this.termsOf(reading)))
    const corrections = terms.filter(({ source }) => source === 'typo')
    // One frequency for all, or the rarest correction would win.
    const group = {
      name: `~${word.readings[0].words[0].folded}`,
      documents: sumOf(corrections, ({ entry }) => entry.leads),
    }
    for (const term of corrections) Object.assign(term, { group, extra: 1 })
    const slot = { text: query.slice(word.start, word.end), role: word.demand, repeats: 0, terms }
    if (!word.isMinor) return [slot]
    const itself = terms.filter(({ source }) => source === 'typed')
    for (const term of itself) term.share *= STOP_WORD
    if (word.demand !== 'optional') return [slot]
    // "the" finds nothing by itself, but it may be the start of "theory".
    const others = terms.filter(({ source }) => source !== 'typed')
    return [
      { ...slot, role: 'minor', terms: itself },
      { ...slot, terms: others },
    ]
  }

  private termsOf(reading: Reading): SlotTerm[] {
    const { words, isOpen, source, share, wildcard } = reading
    const { vocabulary, index } = this.searcher
    const term = (entry: TermEntry, group: TermGroup, worth: number, extra = 0): SlotTerm => ({
      entry,
      group,
      source: extra > 0 ? 'completion' : source,
      share: share * worth,
      extra,
      phrase: undefined,
      weight: NaN,
    })
    if (words.length > 1) {
      // Another definition may have stemmed the word otherwise.
      const standsFor = (word: Word) => (entry: TermEntry) =>
        entry.stem === word.stem || !entry.partition.startsWith(index.fingerprint)
      const lists = (isOpen ? words.slice(0, -1) : words).map((word): readonly TermEntry[] =>
        vocabulary.formsOf(word).filter(standsFor(word)),
      )
      const sizes = lists.map((entries) => sumOf(entries, ({ leads }) => leads))
      const rarest = sizes.indexOf(sizes.reduce((a, b) => Math.min(a, b)))
      const group = { name: words.map(({ stem }) => stem).join(' '), documents: sizes[rarest] }
      if (isOpen) lists.push(vocabulary.startingWith(words.at(-1)!.folded))
      const phrase = { words, isOpen, lists }
      return lists[rarest].map((entry) => Object.assign(term(entry, group, 1), { phrase }))
    }
    const [word] = words
    const forms = isOpen ? vocabulary.startingWith(word.folded) : vocabulary.formsOf(word)
    const group = {
      name: word.stem,
      documents: sumOf(forms, (entry) => (entry.stem === word.stem ? entry.leads : entry.documents)),
    }
    const terms = forms.map((entry) =>
      term(
        entry,
        group,
        isOpen || entry.term === word.term ? 1 : entry.folded === word.folded ? OTHER_SPELLING : OTHER_FORM,
      ),
    )
    if (wildcard === 'none') return terms
    const inside = wildcard === 'infix' ? (this.infixes.get(word.folded) ?? []) : []
    const longer = vocabulary
      .startingWith(word.folded)
      .concat(inside)
      .filter(({ stem, folded }) => stem !== word.stem && folded !== word.folded)
    // One frequency for all, and never rarer than the word itself, so that no completion outranks it.
    const completions = {
      name: `${word.folded}*`,
      documents: group.documents + sumOf(longer, ({ documents }) => documents),
    }
    const worth = forms.length > 0 ? COMPLETION_OF_A_WORD : COMPLETION_OF_A_FRAGMENT
    for (const entry of longer) {
      const closeness = (1 + word.folded.length / entry.folded.length) / 2
      terms.push(term(entry, completions, worth * closeness, entry.folded.length - word.folded.length))
    }
    return terms
  }
}
