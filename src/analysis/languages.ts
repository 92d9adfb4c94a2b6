import { stem as porter2 } from 'porter2'
import { algorithms, newStemmer } from 'snowball-stemmers'
import { assertOneOf } from '../util/arguments'
import { fold } from './normalize'

/** A Snowball algorithm, or `'none'` to match words only as they are written. */
// prettier-ignore
export type Language =
  | 'arabic' | 'armenian' | 'basque' | 'catalan' | 'czech' | 'danish' | 'dutch' | 'english' | 'finnish'
  | 'french' | 'german' | 'hungarian' | 'irish' | 'italian' | 'norwegian' | 'porter' | 'portuguese'
  | 'romanian' | 'russian' | 'slovene' | 'spanish' | 'swedish' | 'tamil' | 'turkish' | 'none'

/** Reduces a lower-case word to the stem that its other forms share. */
export type Stemmer = (word: string) => string

export function stemmerFor(language: Language): Stemmer {
  assertOneOf('The language', language, [...algorithms(), 'none'], 'INVALID_DEFINITION')
  if (language === 'none') return (word) => word
  // Porter2 is Snowball's English algorithm. This library gives the same stems six times as fast.
  const snowball = language === 'english' ? { stem: porter2 } : newStemmer(language)
  // The English rules know no accents, and the Russian ones no ё. Every other language's rules need them.
  const ignoresAccents = (word: string): boolean =>
    language === 'english' || language === 'porter' || (language === 'russian' && /ё|\u0301/.test(word))
  return (word) => (/\p{N}/u.test(word) ? word : snowball.stem(ignoresAccents(word) ? fold(word) : word))
}

/** Whether the language writes compounds as one word, whose last part says what the thing is. */
export function joinsCompounds(language: Language): boolean {
  return ['german', 'dutch', 'danish', 'norwegian', 'swedish', 'finnish', 'hungarian'].includes(language)
}

// prettier-ignore
const ALPHABETS: Partial<Record<Language, string>> = {
  czech: 'cs', danish: 'da', finnish: 'fi', hungarian: 'hu', norwegian: 'nb', romanian: 'ro', slovene: 'sl',
  spanish: 'es', swedish: 'sv', turkish: 'tr',
}

/** Sorts from A to Z. A language with letters of its own has them in its own places, such as Swedish å after z. */
export function collatorFor(language: Language): Intl.Collator {
  return new Intl.Collator(ALPHABETS[language] ?? 'en')
}

/** The locale whose lower case differs from the default: Turkish has a dotless i. */
export function casingLocale(language: Language): string | undefined {
  return language === 'turkish' ? 'tr' : undefined
}
