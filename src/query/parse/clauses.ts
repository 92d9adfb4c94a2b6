import { PHONE_NUMBER } from '../../analysis/canonical-forms'
import { EMOJI } from '../../analysis/tokenizer'

/** A stretch of the query that one piece of syntax governs. */
export interface Clause {
  text: string
  /** Where `text` starts in the query. */
  start: number
  sign: '+' | '-' | ''
  field: string | undefined
  isPhrase: boolean
  /** It ends in a star. */
  isPrefix: boolean
  /** The clauses that `OR` binds to it. */
  alternatives: Clause[]
}

/** A clause with its place in the query, syntax included. */
interface Piece extends Clause {
  from: number
  to: number
}

const QUOTES = '"“”„‟«»＂'
// A quote straight after a number or a Latin letter is a unit, as in 27", and opens nothing.
const QUOTED = `(?<![\\p{N}\\p{sc=Latin}])[${QUOTES}](?<phrase>[^${QUOTES}]*)[${QUOTES}]`
const INTERNATIONAL_NUMBER = `(?<!\\S)(?<phone>\\+\\(?(?=(?:\\D{0,3}\\d){9})${PHONE_NUMBER})(?!\\S)`
const SYNTAX = new RegExp(`[-+−*:${QUOTES}]|OR`)
const WITHOUT_FIELDS = piecePattern([])

/**
 * Reads `"a phrase"`, `-excluded`, `+required`, `prefix*`, `a OR b` and `field:word` for these `fields`. Whatever
 * is not well formed is plain text.
 */
export function parseClauses(query: string, syntax: boolean, fields: readonly string[]): Clause[] {
  const clauses: Clause[] = []
  let plainFrom = 0
  const addPlain = (end: number): void => {
    const text = query.slice(plainFrom, end)
    if (text.trim()) clauses.push(plainPiece(text, plainFrom))
  }
  for (const piece of syntax && SYNTAX.test(query) ? bindAlternatives(piecesOf(query, fields)) : []) {
    if (isPlain(piece)) continue
    addPlain(piece.from)
    clauses.push(piece)
    plainFrom = piece.to
  }
  addPlain(query.length)
  return clauses
}

function piecePattern(fields: readonly string[]): RegExp {
  const names = fields.map((name) => name.replace(/[$()*+./?[\\\]^{|}]/g, '\\$&')).join('|') || '(?!)'
  const head = `(?<!\\S)(?<sign>[\\-+−])?(?:(?<field>${names}):)?(?=[\\p{L}\\p{N}${EMOJI}${QUOTES}])`
  return new RegExp(`${INTERNATIONAL_NUMBER}|(?:${head})?(?:${QUOTED}|(?<word>[^\\s${QUOTES}]+))`, 'gv')
}

function piecesOf(query: string, fields: readonly string[]): Piece[] {
  const named = fields.filter((name) => query.includes(`${name}:`))
  return [...query.matchAll(named.length > 0 ? piecePattern(named) : WITHOUT_FIELDS)].map((match) => {
    const { phone, sign, field, phrase, word } = match.groups as Record<string, string | undefined>
    // Its plus is part of the number, and requires all of it.
    if (phone) return { ...plainPiece(phone, match.index), sign: '+' }
    const to = match.index + match[0].length
    const isPrefix = word?.endsWith('*') ?? false
    const text = phrase ?? word!.slice(0, isPrefix ? -1 : undefined)
    return {
      text,
      start: to - text.length - Number(isPrefix || phrase !== undefined),
      sign: !sign ? '' : sign === '+' ? '+' : '-',
      field,
      isPhrase: phrase !== undefined,
      isPrefix,
      alternatives: [],
      from: match.index,
      to,
    }
  })
}

/** Makes the piece after each `OR` an alternative of the piece before it. */
function bindAlternatives(pieces: readonly Piece[]): Piece[] {
  const isOr = (piece: Piece): boolean => piece.text === 'OR' && isPlain(piece)
  const mayBeBound = (piece: Piece | undefined): boolean => !!piece && piece.sign !== '-' && !isOr(piece)
  const bound: Piece[] = []
  for (let i = 0; i < pieces.length; i++) {
    const first = bound.at(-1)
    if (first && isOr(pieces[i]) && mayBeBound(first) && mayBeBound(pieces[i + 1])) {
      first.alternatives.push(pieces[++i])
      first.to = pieces[i].to
    } else bound.push(pieces[i])
  }
  return bound
}

function plainPiece(text: string, start: number): Piece {
  const to = start + text.length
  return {
    text,
    start,
    sign: '',
    field: undefined,
    isPhrase: false,
    isPrefix: false,
    alternatives: [],
    from: start,
    to,
  }
}

function isPlain({ sign, field, isPhrase, isPrefix, alternatives }: Clause): boolean {
  return !sign && !field && !isPhrase && !isPrefix && alternatives.length === 0
}
