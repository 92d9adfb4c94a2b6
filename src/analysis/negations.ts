import type { Language } from './languages'
import type { Word } from './word'

const ENGLISH = /^(?:no|nor|not|cannot|without|.+n't)$/

const NEGATIONS: Partial<Record<Language, RegExp>> = {
  arabic: /^(?:لا|لم|لن|بدون)$/,
  bulgarian: /^(?:не|без)$/,
  catalan: /^(?:no|sense)$/,
  czech: /^(?:ne|bez)$/,
  danish: /^(?:ikke|uden)$/,
  dutch: /^(?:niet|geen|zonder)$/,
  english: ENGLISH,
  finnish: /^(?:ei|ilman)$/,
  french: /^(?:non|pas|sans)$/,
  german: /^(?:nicht|kein.*|ohne)$/,
  greek: /^(?:δεν|μην?|χωρίς)$/,
  hungarian: /^(?:nem?|nélkül)$/,
  italian: /^(?:non|senza)$/,
  norwegian: /^(?:ikke|uten)$/,
  polish: /^(?:nie|bez)$/,
  porter: ENGLISH,
  portuguese: /^(?:não|nao|sem)$/,
  romanian: /^(?:nu|fără|fara)$/,
  russian: /^(?:не|нет|без)$/,
  spanish: /^(?:no|ni|sin)$/,
  swedish: /^(?:inte|ej|utan)$/,
  turkish: /^değil$/,
  ukrainian: /^(?:не|ні|без)$/,
}

/** Whether it is a word such as "not" or "without". Those are stop words too, but reverse what a query asks for. */
export function isNegation({ spelling }: Word, language: Language): boolean {
  return NEGATIONS[language]?.test(spelling) ?? false
}
