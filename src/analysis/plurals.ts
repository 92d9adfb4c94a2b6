// eslint-disable-next-line @typescript-eslint/no-require-imports -- It exports a Map, and has no default export.
import irregularPlurals = require('irregular-plurals')
import { isEnglish, type Language } from './languages'

/** A singular's ending, the ending that its plural has instead, and a pattern for all that stands before either. */
type Rule = readonly [singular: string, plural: string, start: RegExp]

/** In these pairs, one of the two is nearly always meant as another word, as "opera" and "dice" are. */
const MISLEADING_SINGULARS = new Set(['basis', 'die', 'iliac', 'medium', 'opus', 'that', 'this'])
/** The word by itself, or at the end of a compound such as "bookshelf". Fewer letters start none: "omen", "ramen". */
const NOTHING_OR_A_WORD = /^(?:.{3,})?$/

const ENGLISH: readonly Rule[] = [
  ...[...irregularPlurals]
    .filter(([singular, plural]) => singular !== plural && !MISLEADING_SINGULARS.has(singular))
    // The second is the possessive, as in "children's", which is folded without its apostrophe.
    .flatMap(([singular, plural]) =>
      [plural, `${plural}s`].map((form): Rule => [singular, form, NOTHING_OR_A_WORD]),
    ),
  // The stemmer leaves the s on a word without an earlier vowel, and after u or a digit: PDFs, spas, menus, MP3s.
  ['', 's', /^(?:[^aeiou\d]+[^aeious\d]|[^aeiou]{2,}[aio]|.{2,}u|\D{2,}\d)$/],
  // And it takes the s of some singulars for a plural's: bus, lens, canvas, iris.
  ['s', 'ses', /^(?:o|bu|ga|len|.+[^e]a|.{2,}[iu])$/],
  ...endings('eau/eaux warf/warves'),
]

/** Reads pairs such as "z/ces". */
function endings(pairs: string, start = /./): Rule[] {
  return pairs.split(' ').map((pair) => [...(pair.split('/') as [string, string]), start])
}

/** Stemmers miss this plural on loanwords, acronyms and short words. */
const WITH_S: Rule = ['', 's', /^(?:.{3,}|[^aeiou]{2})$/]

/** Without accents, as folded words are. */
const RULES: Partial<Record<Language, readonly Rule[]>> = {
  dutch: [
    WITH_S,
    ...endings('f/ven s/zen heid/heden um/a'),
    ...endings('ei/eieren kind/kinderen lid/leden schip/schepen stad/steden', NOTHING_OR_A_WORD),
  ],
  french: [WITH_S, ...endings('al/aux ail/aux'), ['', 'x', /[aeo]u$/], ['oeil', 'yeux', /^$/]],
  german: [
    WITH_S,
    ...endings('in/innen nis/nisse us/usse um/en um/a ial/ialien ema/emen'),
    ...endings('ei/eier firma/firmen konto/konten', NOTHING_OR_A_WORD),
  ],
  italian: [...endings('co/chi go/ghi ca/che ga/ghe'), ['uomo', 'uomini', NOTHING_OR_A_WORD]],
  portuguese: [WITH_S, ...endings('ao/oes ao/aes al/ais el/eis il/eis il/is ol/ois ul/uis m/ns')],
  spanish: [WITH_S, ...endings('z/ces'), ['', 'es', /.{2}[nsy]$/]],
}

/** The plurals or singulars of a folded word that the language's stemmer may miss. Some of them are no real words. */
export function pluralsAndSingularsOf(word: string, language: Language): string[] {
  const others: string[] = []
  const replace = (from: string, to: string, start: RegExp): void => {
    if (!word.endsWith(from)) return
    const rest = word.slice(0, word.length - from.length)
    if (start.test(rest)) others.push(rest + to)
  }
  if (/^\p{L}[\p{L}\d]*$/u.test(word)) {
    for (const [singular, plural, start] of isEnglish(language) ? ENGLISH : (RULES[language] ?? [])) {
      replace(singular, plural, start)
      replace(plural, singular, start)
    }
  }
  return others
}
