/** The languages that have a stemmer, and `'none'` to match words only as they are written. */
// prettier-ignore
export const LANGUAGES = [
  'arabic', 'armenian', 'basque', 'bulgarian', 'catalan', 'czech', 'danish', 'dutch', 'english', 'finnish', 'french',
  'german', 'greek', 'hindi', 'hungarian', 'indonesian', 'irish', 'italian', 'lithuanian', 'nepali', 'norwegian',
  'polish', 'porter', 'portuguese', 'romanian', 'russian', 'serbian', 'slovene', 'spanish', 'swedish', 'tamil',
  'turkish', 'ukrainian', 'none',
] as const

/** Chooses the stemmer and the stop words. `'none'` matches words only as they are written. */
export type Language = (typeof LANGUAGES)[number]

export function isEnglish(language: Language): boolean {
  return language === 'english' || language === 'porter'
}

// prettier-ignore
const WORDS_FOR_AND: Partial<Record<Language, string>> = {
  arabic: 'و', armenian: 'և', basque: 'eta', bulgarian: 'и', catalan: 'i', czech: 'a', danish: 'og', dutch: 'en',
  finnish: 'ja', french: 'et', german: 'und', greek: 'και', hindi: 'और', hungarian: 'és', indonesian: 'dan',
  irish: 'agus', italian: 'e', lithuanian: 'ir', nepali: 'र', norwegian: 'og', polish: 'i', portuguese: 'e',
  romanian: 'și', russian: 'и', serbian: 'i', slovene: 'in', spanish: 'y', swedish: 'och', tamil: 'மற்றும்',
  turkish: 've', ukrainian: 'і',
}

/** The word that an ampersand stands for. */
export function wordForAnd(language: Language): string {
  return WORDS_FOR_AND[language] ?? 'and'
}

/** Whether the language writes compounds as one word, whose last part says what the thing is. */
export function joinsCompounds(language: Language): boolean {
  return ['german', 'dutch', 'danish', 'norwegian', 'swedish', 'finnish', 'hungarian'].includes(language)
}

// prettier-ignore
const COLLATION_LOCALES: Partial<Record<Language, string>> = {
  czech: 'cs', danish: 'da', finnish: 'fi', hungarian: 'hu', lithuanian: 'lt', norwegian: 'nb', polish: 'pl',
  romanian: 'ro', serbian: 'sr-Latn', slovene: 'sl', spanish: 'es', swedish: 'sv', turkish: 'tr', ukrainian: 'uk',
}

/** Sorts from A to Z. A language with letters of its own has them in its own places, such as Swedish å after z. */
export function collatorFor(language: Language): Intl.Collator {
  return new Intl.Collator(COLLATION_LOCALES[language] ?? 'en')
}

/** The locale whose lower case differs from the default: Turkish has a dotless i. */
export function casingLocale(language: Language): string | undefined {
  return language === 'turkish' ? 'tr' : undefined
}
