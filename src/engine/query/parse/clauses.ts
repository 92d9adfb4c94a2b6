import { bindOperators, type Chain, type Operand } from './operators'
import { QUOTES, type Sign } from './patterns'
import { piecesOf, type Bracketed, type Piece, type TextPiece } from './pieces'

/** A stretch of the query that one piece of syntax governs. */
export interface Clause {
  /**
   * - `plain`: one piece without syntax. A `run` is several in a row.
   * - `marked`: a word with a sign, a field or a star.
   * - `stray`: an operator that lacks an operand, as in a half-typed "invoice AND".
   */
  kind: 'plain' | 'run' | 'marked' | 'phrase' | 'stray'
  text: string
  /** Where `text` starts in the query. */
  start: number
  sign: Sign
  field: string | undefined
  /** It ends in a star. */
  isPrefix: boolean
}

/** A match needs `all` of the parts, `any` of them, or what the option `match` says. It never has one with a minus. */
export interface ClauseGroup {
  needs: 'all' | 'any' | 'match'
  sign: Sign
  parts: Part[]
}

export type Part = Clause | ClauseGroup

/** What the brackets around a piece hand down to it. */
interface Context {
  query: string
  field: string | undefined
  isExcluded: boolean
}

const SYNTAX = new RegExp(`[-+−*:${QUOTES}]|AND|OR|NOT`)

/**
 * Reads `"a phrase"`, `-excluded`, `+required`, `prefix*`, `field:word` for these `fields`, `AND`, `OR`, `NOT` and
 * brackets. Whatever is not well formed is plain text. The parts stand side by side.
 */
export function parseClauses(
  query: string,
  syntax: boolean,
  fields: readonly string[],
  hasWords: (text: string) => boolean,
): Part[] {
  const context = { query, field: undefined, isExcluded: false }
  const whole = syntax && SYNTAX.test(query) ? piecesOf(query, fields, hasWords) : undefined
  if (whole && !isPlain(whole)) return partsOf(whole, context)
  return query.trim() ? [plainText('run', 0, query.length, context)] : []
}

export function isGroup(part: Part): part is ClauseGroup {
  return 'parts' in part
}

export function clausesIn(parts: readonly Part[]): Clause[] {
  return parts.flatMap((part) => (isGroup(part) ? clausesIn(part.parts) : part))
}

function partsOf({ pieces, inside }: Bracketed, context: Context): Part[] {
  const { choices, strays } = bindOperators(pieces)
  const parts: Part[] = strays.map((piece) => ({ ...clauseOf(piece, context), kind: 'stray' }))
  const runs: { first: number; last: number }[] = []
  const allOf = (chain: Chain): ClauseGroup =>
    groupOf(
      'all',
      chain.map((operand) => partOf(operand, context)),
    )
  for (const choice of choices) {
    if (choice.length > 1) {
      parts.push(groupOf('any', choice.map(allOf)))
      continue
    }
    // Outside an OR, NOT is a minus. So `red fox NOT tail` finds no "red tail".
    const [chain] = choice
    const wanted = chain.filter(({ isExcluded }) => !isExcluded)
    if (wanted.length === 1 && isPlain(wanted[0].piece) && !context.isExcluded) {
      // Plain neighbours stay one text, because they may be one word, one number or one synonym.
      const [{ position }] = wanted
      if (runs.at(-1)?.last === position - 1) runs.at(-1)!.last++
      else runs.push({ first: position, last: position })
    } else parts.push(allOf(wanted))
    for (const operand of chain) if (operand.isExcluded) parts.push(partOf(operand, context))
  }
  for (const { first, last } of runs) {
    const kind = first === last && 'text' in pieces[first] ? 'plain' : 'run'
    parts.push(
      plainText(kind, pieces[first - 1]?.to ?? inside.from, pieces[last + 1]?.from ?? inside.to, context),
    )
  }
  return groupOf('match', parts).parts
}

function partOf({ piece, isExcluded }: Operand, context: Context): Part {
  const sign = isExcluded ? '-' : piece.sign
  if ('text' in piece) return { ...clauseOf(piece, context), sign }
  const { query, field } = context
  const inner = { query, field: piece.field ?? field, isExcluded: isExcluded || context.isExcluded }
  return { needs: 'match', sign, parts: partsOf(piece, inner) }
}

/** A group of these parts, without the groups among them that make no difference. */
function groupOf(needs: ClauseGroup['needs'], given: readonly Part[]): ClauseGroup {
  const parts = given.flatMap((part): Part | Part[] => {
    if (!isGroup(part)) return part
    // A group that only excludes does so for its neighbours, unless they are its alternatives.
    if (part.parts.every((one) => one.sign === '-' || (!isGroup(one) && one.kind === 'stray')))
      return part.sign === '-' || needs === 'any' ? part : part.parts
    const [only] = part.parts
    const isOne = part.parts.length === 1 && (isGroup(only) || only.kind !== 'run')
    return isOne ? { ...only, sign: part.sign || only.sign } : part
  })
  return { needs, sign: '', parts }
}

function clauseOf(piece: TextPiece, context: Context): Clause {
  const { text, start, sign, field = context.field, isPhrase, isPrefix } = piece
  return {
    kind: isPhrase ? 'phrase' : isPlain(piece) ? 'plain' : 'marked',
    text,
    start,
    sign,
    field,
    isPrefix,
  }
}

function plainText(kind: 'plain' | 'run', start: number, end: number, { query, field }: Context): Clause {
  return { kind, text: query.slice(start, end), start, sign: '', field, isPrefix: false }
}

function isPlain(piece: Piece): boolean {
  if (piece.sign || piece.field) return false
  return 'text' in piece
    ? !piece.isPhrase && !piece.isPrefix && !piece.isOperator
    : piece.pieces.every(isPlain)
}
