/** A word in upper case, a quoted name, a literal or a sign; or whatever stands between two parentheses. */
export type Token = string | Token[]

const QUOTED = /'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|\[[^\]]*\]/
const COMMENT = /--[^\n]*|\/\*[\s\S]*?\*\//
const TOKEN = new RegExp(`${QUOTED.source}|(${COMMENT.source})|[\\w@#$]+|\\S`, 'g')

export function tokenTree(sql: string): Token[] {
  const open: Token[][] = [[]]
  for (const [token, comment] of sql.matchAll(TOKEN)) {
    const current = open.at(-1)!
    if (token === '(') current.push(open[open.push([]) - 1])
    else if (token === ')' && open.length > 1) open.pop()
    else if (!comment) current.push(token.toUpperCase())
  }
  return open[0]
}

export function onOneLine(sql: string): string {
  return sql.replace(TOKEN, (token, comment) => (comment ? ' ' : token)).replace(/[\r\n]/g, ' ')
}

export function isGroup(token: Token | undefined): token is Token[] {
  return Array.isArray(token)
}

/** Every pair of parentheses, at any depth. */
export function groupsIn(tokens: Token[]): Token[][] {
  return tokens.filter(isGroup).flatMap((group) => [group, ...groupsIn(group)])
}

/** Whether `matches` holds for a token at any depth. `level[i]` is that token. */
export function anyToken(
  tokens: Token[],
  matches: (token: Token, i: number, level: Token[]) => unknown,
): boolean {
  return [tokens, ...groupsIn(tokens)].some((level) => level.some(matches))
}

export function isOneOf(token: Token | undefined, words: string): boolean {
  return typeof token === 'string' && words.split(' ').includes(token)
}

export function calls(tokens: Token[], functions: string): boolean {
  return anyToken(tokens, (token, i, level) => isGroup(level[i + 1]) && isOneOf(token, functions))
}

export function splitAt(tokens: Token[], separator: string): Token[][] {
  const parts: Token[][] = [[]]
  for (const token of tokens) {
    if (token === separator) parts.push([])
    else parts.at(-1)!.push(token)
  }
  return parts
}

export function nameOf(token: Token | undefined): string {
  return String(token).replace(/^["`[]|["`\]]$/g, '')
}
