/* eslint-disable @typescript-eslint/no-require-imports -- A process loads the rules of its own languages only. */
import { stem as porter2 } from 'porter2'
import type * as Snowball from 'snowball-stemmers'
import { assertOneOf } from '../util/arguments'
import { isEnglish, LANGUAGES, type Language } from './languages'
import { polish, ukrainian } from './light-stemmers'
import { fold } from './normalize'

/** Reduces a lower-case word to the stem that its other forms share. */
export type Stemmer = (word: string) => string

/**
 * The languages that `snowball-stemmers` does not stem. It has English too, but `porter2` is six times as fast. Each
 * module's name is written out, so that a bundler finds it.
 */
const OTHER_STEMMERS: Partial<Record<Language, () => Stemmer>> = {
  bulgarian: () => stemmerIn(require('@orama/stemmers/bulgarian')),
  english: () => porter2,
  greek: () => withOneIotaEnding(stemmerIn(require('@orama/stemmers/greek'))),
  hindi: () => stemmerIn(require('@orama/stemmers/indian')),
  indonesian: () => stemmerIn(require('@orama/stemmers/indonesian')),
  lithuanian: () => stemmerIn(require('@orama/stemmers/lithuanian')),
  nepali: () => stemmerIn(require('@orama/stemmers/nepali')),
  polish: () => polish,
  serbian: () => stemmerIn(require('@orama/stemmers/serbian')),
  ukrainian: () => ukrainian,
}

export function stemmerFor(language: Language): Stemmer {
  assertOneOf('The language', language, LANGUAGES, 'INVALID_DEFINITION')
  if (language === 'none') return (word) => word
  const stem = OTHER_STEMMERS[language]?.() ?? snowball(language)
  // The English rules know no accents, and the Russian ones no ё or stress mark. Other languages' rules need theirs.
  const ignoresAccents = (word: string): boolean =>
    isEnglish(language) || (language === 'russian' && /ё|\u0301/.test(word))
  return (word) => (/\p{N}/u.test(word) ? word : stem(ignoresAccents(word) ? fold(word) : word))
}

function snowball(language: Language): Stemmer {
  const algorithm = (require('snowball-stemmers') as typeof Snowball).newStemmer(language)
  return (word) => algorithm.stem(word)
}

/** The Greek rules take an ι off with some endings and not with others, and so part βιβλίο from βιβλία. */
function withOneIotaEnding(stem: Stemmer): Stemmer {
  return (word) => stem(fold(word).replace(/(?<=...ι)(?:[αεο]σ?|ουσ?|οι|ων)$/, ''))
}

function stemmerIn(module: unknown): Stemmer {
  return (module as { stemmer: Stemmer }).stemmer
}
