import { isPart, spellingOf, type Word } from '../../../analysis/word'
import { entryOf, sumOf } from '../../../util/collections'
import type { TermEntry } from '../../reader/vocabulary'
import type { QueryWord, Reading } from '../parse/query-word'
import { SHARES } from '../parse/shares'
import type { Form, Lexicon } from './lexicon'
import { slotTerm, type SlotPhrase, type SlotTerm, type TermGroup } from './slot'

/** The terms that one reading of a query word stands for. */
export function termsOf(lexicon: Lexicon, word: QueryWord, reading: Reading): SlotTerm[] {
  if (reading.words.length > 1) return termsOfPhrase(lexicon, word, reading)
  const {
    words: [first],
    isOpen,
    wildcard,
  } = reading
  const partShare = lexicon.knows(first) ? SHARES.guessAtKnown : SHARES.guessAtUnknown
  const termOf = (entry: TermEntry, group: TermGroup, share: number): SlotTerm =>
    slotTerm(entry, word.field, group, reading, reading.share * share * (isPart(entry.term) ? partShare : 1))
  const mayBePart = word.isLoose && !isPieceOfKnownCode(lexicon, word, reading)
  const counts = (entry: TermEntry): boolean =>
    (mayBePart || !isPart(entry.term)) && (reading.source !== 'join' || !repeatsTyped(entry, reading))

  const forms = isOpen ? endingsOf(lexicon, reading) : lexicon.formsOf(first)
  const group = { name: first.stem, documents: documentsWith(forms, first) }
  const hasForms = wildcard !== 'found' && (reading.source !== 'join' || lexicon.hasPlainForm(first))
  const terms = forms
    .filter(({ entry }) => hasForms && counts(entry) && (!reading.isLiteral || entry.folded === first.folded))
    .map(({ entry, share }) => termOf(entry, group, share))
  if (wildcard === 'none' || isOpen) return terms

  const isForm = new Set(forms.map(({ entry }) => entry))
  const longer = (
    wildcard === 'found' ? reading.found : lexicon.startingWith(first).concat(reading.found)
  ).filter((entry) => !isForm.has(entry) && counts(entry))
  // One frequency for all, and never rarer than the word itself, so that no completion outranks it.
  const completions = {
    name: `${reading.source === 'compound' ? '*' : ''}${first.folded}*`,
    documents: group.documents + sumOf(longer, ({ documents }) => documents),
  }
  const share = forms.length > 0 ? SHARES.guessAtKnown : SHARES.guessAtUnknown
  for (const entry of longer) {
    const extra = Math.max(entry.folded.length - first.folded.length, 1)
    const closeness = (1 + first.folded.length / (first.folded.length + extra)) / 2
    const term = termOf(entry, completions, share * closeness)
    term.extra = extra
    term.isCompletion = true
    terms.push(term)
  }
  return terms
}

/** Whether the index has any term for a reading, or for a phrase each of its words. Quicker than listing them. */
export function hasTerms(lexicon: Lexicon, word: QueryWord, reading: Reading): boolean {
  const { words, isOpen, wildcard, found, source } = reading
  if (found.length > 0) return true
  if (words.length > 1 || isOpen || wildcard === 'found' || source === 'join')
    return termsOf(lexicon, word, reading).length > 0
  return (
    lexicon.formsOf(words[0]).length > 0 || (wildcard !== 'none' && lexicon.startingWith(words[0]).length > 0)
  )
}

/** A phrase scores as its rarest word does, in the documents that have all of it. */
function termsOfPhrase(lexicon: Lexicon, { field }: QueryWord, reading: Reading): SlotTerm[] {
  const { words, isOpen } = reading
  const closed = isOpen ? words.slice(0, -1) : words
  const lists = closed.map((word) => lexicon.formsOf(word).filter(({ entry }) => !isPart(entry.term)))
  const sizes = lists.map((forms, i) => documentsWith(forms, words[i]))
  const rarest = sizes.indexOf(sizes.reduce((a, b) => Math.min(a, b)))
  if (isOpen) lists.push(endingsOf(lexicon, reading).filter(({ entry }) => !isPart(entry.term)))
  if (lists.some(({ length }) => length === 0)) return []
  const phrase = entryOf(lexicon.phrases, reading, (): SlotPhrase => ({
    lists: lists.map((forms) => forms.map(({ entry }) => entry)),
    field,
    isCorrection: reading.isCorrection,
    isScattered: reading.isScattered,
  }))
  const group = {
    name: words.map(({ stem }) => stem).join(' '),
    documents: reading.source === 'split' ? (phrase.starts?.documents.length ?? 0) : sizes[rarest],
  }
  return lists[rarest].map(({ entry, share }) =>
    Object.assign(slotTerm(entry, field, group, reading, reading.share * share), { phrase }),
  )
}

/** The terms that complete the half-typed last word of a reading. */
function endingsOf(lexicon: Lexicon, { words, mayComplete }: Reading): Form[] {
  return lexicon
    .startingWith(words.at(-1)!)
    .flatMap((entry) => (!mayComplete || mayComplete(entry.folded) ? { entry, share: 1 } : []))
}

function documentsWith(forms: readonly Form[], { stem, folded }: Word): number {
  // The forms of a stem that were looked up together count each document once.
  return sumOf(forms, ({ entry }) =>
    entry.stem !== stem && entry.folded === folded ? entry.documents : entry.firstForms,
  )
}

/** Where the index has "ABC2040", the "ABC" of a typed "ABC-2040" is not meant to find "ABC3050". */
function isPieceOfKnownCode(lexicon: Lexicon, { readings }: QueryWord, reading: Reading): boolean {
  const isKnownCode = ({ source, words, before, after }: Reading): boolean =>
    source !== 'synonym' && before + after > 0 && /\d/.test(words[0].folded) && lexicon.knows(words[0])
  return reading.source === 'typed' && readings.some(isKnownCode)
}

/** A document with "well-known" has the typed "well known" already, and needs no join to be found. */
function repeatsTyped({ term, folded }: TermEntry, { before, after }: Reading): boolean {
  return term !== folded && spellingOf(term).split(/[-‐‑_/]/).length === before + after + 1
}
