/** What a match is worth, beside one of the word exactly as typed. docs/ranking.md has this table for users. */
export const SHARES = {
  /** Accents or punctuation that the query left out, or another way to write the same letters. */
  otherSpelling: 0.9,
  /** The same thing written otherwise: a plural, a synonym, words joined or split, or a word without its sign. */
  variant: 0.8,
  otherForm: 0.65,
  correction: 0.6,
  /** A longer word that has the typed one in it, where the index lacks the typed one. */
  guessAtUnknown: 0.9,
  /** That or any other guess, where the index has the typed word itself. */
  guessAtKnown: 0.5,
} as const

/** Multiplies the points of a stop word beside other words, without making it a worse match. */
export const STOP_WORD_FACTOR = 0.1
