// eslint-disable-next-line @typescript-eslint/no-require-imports -- It exports a Map, and has no default export.
import irregularPlurals = require('irregular-plurals')
import { isEnglish, type Language } from './languages'

/** A singular's ending, the ending that its plural has instead, and a pattern for all that stands before either. */
type Rule = readonly [singular: string, plural: string, start: RegExp]

/** In these pairs, one of the two is nearly always meant as another word, as "opera" and "dice" are. */
const MISLEADING_SINGULARS = new Set(['basis', 'die', 'iliac', 'medium', 'opus', 'that', 'this'])
/** The word by itself, or at the end of a compound such as "bookshelf". Fewer letters start none: "omen", "ramen". */
const NOTHING_OR_A_WORD = /^(?:.{3,})?$/
const ANYTHING = /./

const ENGLISH: readonly Rule[] = [
  ...[...irregularPlurals]
    .filter(([singular, plural]) => singular !== plural && !MISLEADING_SINGULARS.has(singular))
    // The second is the possessive, as in "children's", which is folded without its apostrophe.
    .flatMap(([singular, plural]) =>
      [plural, `${plural}s`].map((form): Rule => [singular, form, NOTHING_OR_A_WORD]),
    ),
  // The stemmer leaves the s on a word without an earlier vowel, and after u: PDFs, spas, menus.
  ['', 's', /^(?:[^aeiou]+[^aeious]|[^aeiou]{2,}[aio]|.{2,}u)$/],
  // And it takes the s of some singulars for a plural's: bus, lens, canvas, iris.
  ['s', 'ses', /^(?:bu|ga|len|.+[^e]a|.{2,}[iu])$/],
]

/** Reads pairs such as "z/ces". */
function endings(pairs: string): Rule[] {
  return pairs.split(' ').map((pair) => [...(pair.split('/') as [string, string]), ANYTHING])
}

/** Without accents, as folded words are. */
const RULES: Partial<Record<Language, readonly Rule[]>> = {
  dutch: [...endings('f/ven s/zen heid/heden'), ['', 's', /.{2}(?:e[lmnr]?)$/]],
  french: [...endings('al/aux ail/aux'), ['', 'x', /[aeo]u$/]],
  german: [...endings('in/innen nis/nisse us/usse eum/een ium/ien'), ['', 's', /.{2}[aoiy]$/]],
  italian: endings('co/chi go/ghi ca/che ga/ghe'),
  portuguese: endings('ao/oes ao/aes ao/aos al/ais el/eis ol/ois ul/uis il/is m/ns'),
  spanish: [...endings('z/ces'), ['', 'es', /.{2}[sy]$/]],
}

/** The plurals or singulars of a folded word that the language's stemmer may miss. Some of them are no real words. */
export function pluralsAndSingularsOf(word: string, language: Language): string[] {
  const others: string[] = []
  const replace = (from: string, to: string, start: RegExp): void => {
    if (!word.endsWith(from)) return
    const rest = word.slice(0, word.length - from.length)
    if (start.test(rest)) others.push(rest + to)
  }
  if (/^\p{L}+$/u.test(word)) {
    for (const [singular, plural, start] of isEnglish(language) ? ENGLISH : (RULES[language] ?? [])) {
      replace(singular, plural, start)
      replace(plural, singular, start)
    }
  }
  return others
}
