import type { Language } from './languages'

// Italian and French words that lose their last vowel, and may still be longer than the word that follows.
const ELIDED =
  /^(?:(?:a|co|da|de|ne|que|su)ll|(?:jus|lors|puis|quoi)?qu|quest|sant|senz|tutt|anch|nessun|un)$/i

/** Which of the pieces of a word with apostrophes carries its meaning, as in d'eau, O'Brien and İstanbul'da. */
export function mainPieceOf(pieces: readonly string[], language: Language): number {
  if (language === 'turkish') return 0
  if (language === 'french' || language === 'italian') return pieces.length - 1
  let main = ELIDED.test(pieces[0]) ? 1 : 0
  for (let i = main + 1; i < pieces.length; i++) if (pieces[i].length > pieces[main].length) main = i
  return main
}
