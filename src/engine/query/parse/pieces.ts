import { EMOJI } from '../../../analysis/token-pattern'
import { SearchError } from '../../../util/search-error'
import { findBrackets, type Bracket } from './brackets'
import { INTERNATIONAL_NUMBER, patternWithHead, QUOTED, QUOTES, signOf, type Sign } from './patterns'

const MAX_NESTING = 32

interface Placed {
  /** Its place in the query, syntax included. */
  from: number
  to: number
  sign: Sign
  field: string | undefined
}

/** A phrase, an operator, or other text without white space. */
export interface TextPiece extends Placed {
  text: string
  /** Where `text` starts in the query. */
  start: number
  isPhrase: boolean
  /** It ends in a star. */
  isPrefix: boolean
  isOperator: boolean
}

/** The pieces between two brackets, or those of the whole query. */
export interface Bracketed extends Placed {
  inside: { from: number; to: number }
  pieces: Piece[]
}

export type Piece = TextPiece | Bracketed

const patternFor = patternWithHead(
  (head) =>
    `(?<!\\S)${INTERNATIONAL_NUMBER}(?!\\S)|` +
    `(?:(?<!\\S)${head}(?=[#@]?[\\p{L}\\p{N}${EMOJI}${QUOTES}]))?(?:${QUOTED}|(?<word>[^\\s${QUOTES}]+))`,
)

/** Cuts a query into pieces. Where it has operators, they all have words, so that no operator gets an empty operand. */
export function piecesOf(
  query: string,
  fields: readonly string[],
  hasWords: (text: string) => boolean,
): Bracketed {
  const place = { from: 0, to: query.length }
  const whole = (pieces: Piece[]): Bracketed => ({
    sign: '',
    field: undefined,
    inside: place,
    pieces,
    ...place,
  })
  const found = findBrackets(query, fields)
  if (!found) return whole(textPiecesOf(query, fields))
  const texts = textPiecesOf(found.blanked, fields).filter((one) => one.isOperator || hasWords(one.text))
  return whole(nested([...texts, ...found.brackets].sort((a, b) => a.from - b.from)))
}

function textPiecesOf(query: string, fields: readonly string[]): TextPiece[] {
  return [...query.matchAll(patternFor(query, fields))].map((match) => {
    const { phone, sign, field, phrase, word } = match.groups as Partial<Record<string, string>>
    const to = match.index + match[0].length
    const isPrefix = word?.endsWith('*') ?? false
    const text = phone ?? phrase ?? word!.slice(0, isPrefix ? -1 : undefined)
    return {
      from: match.index,
      to,
      // A phone number's plus is part of it, and requires all of it.
      sign: phone ? '+' : signOf(sign),
      field,
      text,
      start: to - text.length - Number(isPrefix || phrase !== undefined),
      isPhrase: phrase !== undefined,
      isPrefix,
      isOperator: /^(?:AND|OR|NOT)$/.test(match[0]),
    }
  })
}

/** Moves what lies between two brackets into one piece. Each bracket has a partner. */
function nested(flat: readonly (TextPiece | Bracket)[]): Piece[] {
  const outer: { opening: Bracket; pieces: Piece[] }[] = []
  let pieces: Piece[] = []
  for (const one of flat) {
    if (!('opens' in one)) pieces.push(one)
    else if (one.opens) {
      assertNesting(outer.push({ opening: one, pieces }))
      pieces = []
    } else {
      const { opening, pieces: around } = outer.pop()!
      const own = loneOperatorsAsWords(pieces)
      const { from, sign, field } = opening
      if (own.length > 0)
        around.push({
          from,
          to: one.to,
          sign,
          field,
          inside: { from: opening.to, to: one.from },
          pieces: own,
        })
      pieces = around
    }
  }
  return loneOperatorsAsWords(pieces)
}

/** Operators with no operand at all are ordinary words, as in "Portland (OR)". */
function loneOperatorsAsWords(pieces: Piece[]): Piece[] {
  return pieces.every(isOperator) ? pieces.map((piece) => ({ ...piece, isOperator: false })) : pieces
}

export function isOperator(piece: Piece): boolean {
  return 'text' in piece && piece.isOperator
}

function assertNesting(depth: number): void {
  if (depth <= MAX_NESTING) return
  throw new SearchError(
    'QUERY_TOO_LARGE',
    `The query's brackets are nested more than ${MAX_NESTING} deep, which is the limit. Remove some, or search ` +
      'with syntax: false.',
  )
}
