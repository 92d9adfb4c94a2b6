import { isOneLetter } from '../../../analysis/joiners'
import { phraseOfWords, readingOf, SHORTEST_PIECE, type Reading } from './query-word'
import { SHARES } from './shares'
import type { Alias, Unit } from './units'

/** A document with the whole of "XR-7", an email address or "#travel" should beat one with only its pieces. */
const WHOLE_CODE_FACTOR = 2
const CODE = /[\d@]/

/** Which longer words a folded word stands for, if it ends at this offset in its clause. */
export type WildcardOf = (folded: string, end: number) => Reading['wildcard']

/** What a unit stands for as it was typed: itself first, and then its aliases. */
export function readingsOfUnit(
  unit: Unit,
  previous: Unit | undefined,
  wildcardOf: WildcardOf,
  isStarred: boolean,
): Reading[] {
  const { folded } = unit.words[0]
  const signed = unit.aliases.filter(({ isSigned }) => isSigned)
  const endsInSign = signed.some(({ end }) => end > unit.end)
  const isBoundPiece =
    !isStarred &&
    unit.aliases.some(({ before }) => before > 0) &&
    (folded.length < SHORTEST_PIECE || isOneLetter(previous?.words[0].folded ?? ''))
  const wildcard = unit.kind === 'initials' || endsInSign ? 'none' : wildcardOf(folded, unit.end)
  const readings = [
    readingOf(unit, {
      wildcard: isBoundPiece ? 'none' : wildcard,
      share: signed.length > 0 ? SHARES.variant : 1,
    }),
    ...unit.aliases.map((alias) =>
      readingOfAlias(alias, isStarred || mayGoOn(unit, alias) ? wildcardOf : () => 'none'),
    ),
  ]
  // "wi-fi" may be the start of "wi finder", but not of "fish", and "x-ray" is none of "Raymond". A lone letter, as in
  // "USB-C", is rarely a start at all.
  if (isBoundPiece && wildcard !== 'none' && previous && !isOneLetter(folded)) {
    const phrase = phraseOfWords([...previous.words, ...unit.words], true)
    readings.push(readingOf(phrase, { source: 'alias', share: SHARES.guessAtKnown, before: 1 }))
  }
  return readings
}

/** The unit with each sign that was typed beside it. */
export function signedReadingsOf({ aliases }: Unit): Reading[] {
  return aliases.flatMap((alias) => (alias.isSigned ? readingOfAlias(alias, () => 'none') : []))
}

function readingOfAlias(
  { word, before, after, end, isShortened, isSigned }: Alias,
  wildcardOf: WildcardOf,
): Reading {
  const isWholeCode = isSigned || (before + after > 0 && CODE.test(word.folded))
  return readingOf(phraseOfWords([word]), {
    source: 'alias',
    share: isShortened ? SHARES.otherSpelling : 1,
    factor: isWholeCode ? WHOLE_CODE_FACTOR : 1 / (before + after + 1),
    before,
    after,
    wildcard: wildcardOf(word.folded, end),
  })
}

/** "e-m" may become "e-mail", but "U.S." is no start of "user", and "$50" none of "$500". */
function mayGoOn({ kind }: Unit, { word, isSigned }: Alias): boolean {
  return isSigned ? !/\d/.test(word.folded) : kind !== 'initials' || word.spelling.includes('-')
}
