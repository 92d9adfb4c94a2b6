import { isOperator, type Piece, type TextPiece } from './pieces'

export interface Operand {
  piece: Piece
  /** Its place among the pieces. */
  position: number
  /** It has a minus, or follows `NOT`. */
  isExcluded: boolean
}

/** Operands that `AND` or `NOT` joins. */
export type Chain = Operand[]

/** Chains that `OR` joins. An operand without an operator is a choice of one chain of one. */
export type Choice = Chain[]

/** Binds operands by their operators. The `choices` stand side by side, and `strays` are operators that lack an operand. */
export function bindOperators(pieces: readonly Piece[]): { choices: Choice[]; strays: TextPiece[] } {
  const operatorAt = (i: number): string | undefined =>
    pieces[i] && isOperator(pieces[i]) ? (pieces[i] as TextPiece).text : undefined
  const isOperand = (i: number): boolean => i in pieces && !isOperator(pieces[i])
  const negates = (i: number): boolean =>
    operatorAt(i) === 'NOT' && isOperand(i + 1) && pieces[i + 1].sign !== '-'
  const isBetweenOperands = (i: number): boolean => isOperand(i - 1) && (isOperand(i + 1) || negates(i + 1))
  const isAnd = (i: number): boolean => (operatorAt(i) === 'AND' || negates(i)) && isBetweenOperands(i)
  // In `fox OR -red`, the minus is meant for the whole query.
  const isOr = (i: number): boolean =>
    operatorAt(i) === 'OR' &&
    isBetweenOperands(i) &&
    (pieces[i - 1].sign !== '-' || isAnd(i - 2)) &&
    (pieces[i + 1].sign !== '-' || isAnd(i + 2))

  const choices: Choice[] = []
  const strays: TextPiece[] = []
  pieces.forEach((piece, position) => {
    if (!isOperand(position)) {
      if (!negates(position) && !isAnd(position) && !isOr(position)) strays.push(piece as TextPiece)
      return
    }
    const followsNot = negates(position - 1)
    const operand = { piece, position, isExcluded: followsNot || piece.sign === '-' }
    // In `a AND NOT b` and `a OR NOT b`, the operator before the NOT joins the two.
    const joint = followsNot && !isAnd(position - 1) ? position - 2 : position - 1
    if (isAnd(joint)) choices.at(-1)!.at(-1)!.push(operand)
    else if (isOr(joint)) choices.at(-1)!.push([operand])
    else choices.push([[operand]])
  })
  return { choices, strays }
}
