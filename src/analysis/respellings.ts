import { withOtherAffixes } from './affixes'
import type { Language } from './languages'
import { fold } from './normalize'
import type { Word } from './word'

/** Another way in which a document may write a word of the query. */
export interface Respelling {
  spelling: string
  /** It finds only itself, and no other form of its stem. */
  isLiteral: boolean
}

/** For each language whose stemmer tells endings by their accents, the accented letters that endings have. */
// prettier-ignore
const ACCENTS_IN_ENDINGS: Partial<Record<Language, string>> = {
  catalan: 'àèéíïòóú', czech: 'áéěíóúůýčřšž', finnish: 'äö', french: 'âèéêî', hungarian: 'áéíóöőúüű', irish: 'áéíóú',
  italian: 'àèìò', lithuanian: 'ąčęėįšųū', polish: 'ł', portuguese: 'áâãçéêíóõ',
  romanian: 'âăîşţ', serbian: 'čćšž', slovene: 'čšž', spanish: 'áéíó', swedish: 'ö', turkish: 'çğıöşü',
}
const ENDING_LENGTH = 6
const ACCENTS_PER_ENDING = 2

/** Letters that people spell out where a keyboard lacks them. */
// prettier-ignore
const DIGRAPHS: readonly (readonly [letter: string, digraph: string])[] = [
  ['ä', 'ae'], ['ö', 'oe'], ['ü', 'ue'], ['ø', 'oe'], ['å', 'aa'],
]
const LETTERS_WITH_DIGRAPHS: Partial<Record<Language, string>> = {
  german: 'äöü',
  swedish: 'äöå',
  finnish: 'äö',
  danish: 'øå',
  norwegian: 'øå',
}
const MAX_DIGRAPHS = 3

/**
 * Other spellings of a query word, which the stemmer would not connect with it. They are made for queries only, so the
 * index stays small.
 */
export function respellingsOf({ spelling, folded }: Word, language: Language): Respelling[] {
  const isPlain = spelling === folded && !ACCENTS_IN_ENDINGS[language] && !/[aou]e|aa|[^a-z]/.test(folded)
  if (isPlain || /\p{N}/u.test(folded)) return []
  const own = LETTERS_WITH_DIGRAPHS[language] ?? ''
  const inflected = [
    ...withEndingsAccented(spelling, folded, ACCENTS_IN_ENDINGS[language]),
    ...(language === 'none' ? [] : withOtherAffixes(spelling)),
    ...withDigraphsSwapped(spelling, (letter) => own.includes(letter)),
  ]
  // In other languages only names have such letters. Those match literally, or "poet" would find "pot" through "pöt".
  const foreign = own ? [] : withDigraphsSwapped(spelling, () => true)
  return [
    ...inflected.map((one) => ({ spelling: one, isLiteral: false })),
    ...foreign.map((one) => ({ spelling: one, isLiteral: true })),
  ].filter((one) => one.spelling !== spelling)
}

/** "expediee" may be "expediée", which has the stem of "expédié". */
function withEndingsAccented(spelling: string, folded: string, accented: string | undefined): string[] {
  if (!accented) return []
  if (spelling !== folded) return [folded]
  const [plain, spellings] = [fold(accented), [] as string[]]
  const addFrom = (word: string, from: number, accents: number): void => {
    for (let i = from; i < word.length && accents > 0; i++) {
      for (const [at, letter] of [...accented].entries()) {
        if (plain[at] !== word[i]) continue
        spellings.push(word.slice(0, i) + letter + word.slice(i + 1))
        addFrom(spellings.at(-1)!, i + 1, accents - 1)
      }
    }
  }
  addFrom(folded, Math.max(folded.length - ENDING_LENGTH, 2), ACCENTS_PER_ENDING)
  return spellings
}

/** "müller" as "mueller", and "mueller" as "müller". */
function withDigraphsSwapped(spelling: string, isUsed: (letter: string) => boolean): string[] {
  const pairs = DIGRAPHS.filter(([letter]) => isUsed(letter))
  const speltOut = pairs.reduce((word, [letter, digraph]) => word.replaceAll(letter, digraph), spelling)
  let spellings = [spelling]
  // The "ue" of "bauer", "feuer" or "quelle" is no ü. Replacing from the end keeps the earlier offsets valid.
  for (const { 0: found, index } of [...spelling.matchAll(/[ao]e|aa|(?<![aeq])ue/g)]
    .slice(0, MAX_DIGRAPHS)
    .reverse()) {
    const letters = pairs.flatMap(([letter, digraph]) => (digraph === found ? letter : []))
    spellings = spellings.flatMap((word) => [
      word,
      ...letters.map((letter) => word.slice(0, index) + letter + word.slice(index + 2)),
    ])
  }
  // The folded form has ss for ß anyway, but a literal spelling must have it too.
  return [
    speltOut,
    ...spellings,
    ...spellings.slice(1).flatMap((word) => (word.includes('ss') ? word.replace('ss', 'ß') : [])),
  ]
}
