import { sameName, type Edit, type SqlText, type Token } from '../../sql/sql-text'

/** Each `alias.path`, except in a subquery that has an alias of that name itself. */
export function referencesTo(alias: string, sql: SqlText): (Edit & { path: string })[] {
  const isAlias = (tokens: Token[], i: number): boolean =>
    sameName(tokens[i].name, alias) && tokens[i - 1]?.text !== '.'
  const declaresAlias = (tokens: Token[]): boolean =>
    tokens.some((_, i) => isAlias(tokens, i) && tokens[i + 1]?.text !== '.')
  const shadowed = new Set(sql.subqueries().filter(declaresAlias).flat())
  const { tokens } = sql
  return tokens.flatMap((token, first) => {
    if (!isAlias(tokens, first) || shadowed.has(token)) return []
    const names: string[] = []
    let last = first
    while (tokens[last + 1]?.text === '.' && tokens[last + 2]?.name) names.push(tokens[(last += 2)].name!)
    const [start, end] = [token.start, tokens[last].end]
    return names.length > 0 ? [{ start, end, text: sql.text.slice(start, end), path: names.join('.') }] : []
  })
}
