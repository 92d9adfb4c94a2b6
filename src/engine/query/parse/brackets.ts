import { INTERNATIONAL_NUMBER, patternWithHead, QUOTED, QUOTES, signOf, type Sign } from './patterns'

/** One bracket. An opening one starts at its sign or its field. */
export interface Bracket {
  from: number
  to: number
  opens: boolean
  sign: Sign
  field: string | undefined
}

const [OPENING, CLOSING] = ['\\(（', '\\)）']
const IN_WORD = `[^\\s${OPENING}${CLOSING}${QUOTES}]`
const OPERATOR = `(?<!${IN_WORD})(?:AND|OR|NOT)(?!${IN_WORD})`
const AT_START = `(?<![^\\s${OPENING}])`
const IS_IN_WORD = new RegExp(IN_WORD, 'v')

// Phone numbers and phrases are matched only to pass over what is inside them.
const patternFor = patternWithHead((head) =>
  [
    `${AT_START}${INTERNATIONAL_NUMBER}(?![^\\s${CLOSING}])`,
    QUOTED,
    `(?<operator>${OPERATOR})`,
    `(?:${AT_START}${head})?(?<opening>[${OPENING}])`,
    `(?<closing>[${CLOSING}])(?=(?<letter>(?!${OPERATOR})[\\p{L}\\p{N}])?)`,
  ].join('|'),
)

/**
 * The brackets that group, in their order, and the query with spaces for them and for those without a partner.
 *
 * Most brackets are ordinary text. So this gives nothing for a query that has no operator, and no sign or field before
 * a bracket. In any other, a pair that touches a word, as in "friend(s)", groups only if it holds an operator.
 */
export function findBrackets(
  query: string,
  fields: readonly string[],
): { brackets: Bracket[]; blanked: string } | undefined {
  const brackets: Bracket[] = []
  const unmatched: number[] = []
  const open: { bracket: Bracket; touchesWord: boolean }[] = []
  let operatorEnd = -1
  for (const match of query.matchAll(patternFor(query, fields))) {
    const { operator, opening, closing, letter, sign, field } = match.groups as Partial<
      Record<string, string>
    >
    const from = match.index
    const to = match.index + match[0].length
    const bracket = { from, to, opens: opening !== undefined, sign: signOf(sign), field }
    if (operator) operatorEnd = to
    if (opening)
      open.push({ bracket, touchesWord: from !== operatorEnd && IS_IN_WORD.test(query.charAt(from - 1)) })
    if (!closing) continue
    const partner = open.pop()
    if (!partner) unmatched.push(from)
    else if (operatorEnd > partner.bracket.to || !(partner.touchesWord || letter))
      brackets.push(partner.bracket, bracket)
  }
  const hasHead = ({ from, to }: Bracket): boolean => to - from > 1 && query.charAt(from - 1).trim() === ''
  if (operatorEnd < 0 && !brackets.some(hasHead)) return undefined

  const characters = query.split('')
  for (const { from, to } of brackets) characters.fill(' ', from, to)
  for (const place of [...unmatched, ...open.map(({ bracket }) => bracket.to - 1)]) characters[place] = ' '
  return { brackets: brackets.sort((a, b) => a.from - b.from), blanked: characters.join('') }
}
