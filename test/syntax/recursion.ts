import { anyToken, groupsIn, isGroup, isOneOf, nameOf, splitAt, type Token } from './token-tree'

/** The members of each common table expression that reads itself, split at UNION. */
export function recursiveExpressions(tokens: Token[]): { members: Token[][]; recursive: Token[][] }[] {
  return [tokens, ...groupsIn(tokens)].flatMap((level) =>
    level.flatMap((body, i) => {
      if (!isGroup(body) || level[i - 1] !== 'AS') return []
      const name = nameOf(level[isGroup(level[i - 2]) ? i - 3 : i - 2])
      const readsItself = (token: Token, j: number, inner: Token[]) =>
        isOneOf(inner[j - 1], 'FROM JOIN ,') && inner[j + 1] !== '.' && nameOf(token) === name
      const members = splitAt(body, 'UNION')
      const recursive = members.slice(1).filter((member) => anyToken(member, readsItself))
      return recursive.length > 0 ? [{ members, recursive }] : []
    }),
  )
}

export function aggregates(member: Token[]): boolean {
  const isAggregate = (token: Token, i: number, level: Token[]) =>
    isOneOf(token, 'COUNT SUM MIN MAX AVG') && isGroup(level[i + 1]) && level[i + 2] !== 'OVER'
  const withoutSubqueries = (level: Token[]): Token[] =>
    level.map((token) => (isGroup(token) ? (token[0] === 'SELECT' ? [] : withoutSubqueries(token)) : token))
  const select = member[0] === 'ALL' && isGroup(member[1]) ? member[1] : member
  return select.includes('GROUP') || anyToken(withoutSubqueries(select), isAggregate)
}
