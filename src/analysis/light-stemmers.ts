import { fold } from './normalize'

/*
 * Stemmers for Polish and Ukrainian, which `snowball-stemmers` lacks. They are light: they take off the endings of
 * grammar, and leave those that make a new word.
 */

interface Grammar {
  vowels: string
  /** Patterns for the endings of nouns and adjectives, and on the second line for those of verbs. */
  endings: string
  /** Undo the changes that an ending makes to the letters before it. */
  alternations: readonly (readonly [RegExp, string])[]
}

/** Without accents, which people often leave out. Only ł stays, because it tells "czytał" from "portal". */
const POLISH: Grammar = {
  vowels: 'aeiouy',
  endings: `i?(?:[aeiouy]|ach|ami|[eou]m|ow(?:i|ie)?|ego|emu|ej) [iy](?:ch|mi?)
    (?:ow)?a(?:c|ł|m|sz|j) owal uj(?:esz)? [iy](?:c|ł|sz)`,
  alternations: [
    [/(?<=..)i?e(?=[ck]$)|(?<=.[kg])ie(?=[lnr]$)/, ''], // zamek, zamku
    [/(?<=[dr])z$/, ''], // komputerze, komputer
    [/sc$/, 'st'], // liście, list
    [/(?<![aeiouy])c$/, 'k'], // książce, książka
  ],
}

const UKRAINIAN: Grammar = {
  vowels: 'аеєиіїоуюя',
  endings: `[йь] [ая](?:х|ми?) (?:ь?о|[еє])(?:м|ю|ї|ві|го|му) [ії]в ей [иії](?:й|х|ми?)
    (?:(?:ув)?[аия](?:ти?|в|л[аио]?)|[ауюяи]ть|[аую]?[еєи](?:ш|мо)?|[ау]ю(?:ть)?)(?:с[ья])?`,
  alternations: [
    [/(?<=..)(?:о(?=к$)|е(?=ц$))/, ''], // будинок, будинку
    [/ь(?=.$)/, ''], // палець, пальця
    [/(.)\1$/, '$1'], // питання, питань
    [/і(?=[^аеєиіїоуюя]+$)/, 'о'], // стіл, стола
  ],
}

function lightStemmer({ vowels, endings, alternations }: Grammar): (word: string) => string {
  // The leftmost match is the longest ending. It leaves a vowel and three letters, or two if it is a lone vowel itself.
  const ending = new RegExp(
    `(?<=[${vowels}].*)(?:(?<=...)(?:${endings.split(/\s+/).join('|')})|(?<=..)[${vowels}])$`,
  )
  return (word) => {
    // A stem may itself look as if it had an ending, and "systemy" must lose as much as "system" does.
    const stem = word.replace(/[^ł]+/g, fold).replace(ending, '').replace(ending, '')
    return alternations.reduce((changed, [from, to]) => changed.replace(from, to), fold(stem))
  }
}

export const polish = lightStemmer(POLISH)
export const ukrainian = lightStemmer(UKRAINIAN)
