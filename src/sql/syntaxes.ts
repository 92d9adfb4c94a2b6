import type { SqlSyntax } from './sql-text'

export const STANDARD_SYNTAX: SqlSyntax = {
  literal: /'[^']*(?:''[^']*)*'/,
  quotedName: /"[^"]*(?:""[^"]*)*"|`[^`]*(?:``[^`]*)*`/,
  comment: /--[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/,
}

const MAX_COMMENT_DEPTH = 8

function nestedComment(depth: number): string {
  const inner = depth > 1 ? `|${nestedComment(depth - 1)}` : ''
  return String.raw`/\*[^*/]*(?:(?:\*(?!/)|/(?!\*)${inner})[^*/]*)*\*/`
}

export const POSTGRES_SYNTAX: SqlSyntax = {
  ...STANDARD_SYNTAX,
  literal:
    /[Ee]'[^'\\]*(?:(?:\\[\s\S]|'')[^'\\]*)*(?:'|\\?$)|'[^']*(?:''[^']*)*'|\$(?<tag>(?:[A-Za-z_]\w*)?)\$[\s\S]*?(?:\$\k<tag>\$|$)/,
  comment: new RegExp(`--[^\\n]*|${nestedComment(MAX_COMMENT_DEPTH)}`),
}

export const MYSQL_SYNTAX: SqlSyntax = {
  literal: /'[^'\\]*(?:(?:\\[\s\S]|'')[^'\\]*)*(?:'|\\?$)|"[^"\\]*(?:(?:\\[\s\S]|"")[^"\\]*)*(?:"|\\?$)/,
  quotedName: /`[^`]*(?:``[^`]*)*`/,
  comment: /(?:--(?=\s)|#)[^\n]*|\/\*[\s\S]*?(?:\*\/|$)/,
}

export const SQLITE_SYNTAX: SqlSyntax = {
  ...STANDARD_SYNTAX,
  quotedName: new RegExp(`${STANDARD_SYNTAX.quotedName.source}|\\[[^\\]]*\\]?`),
}

export const SQL_SERVER_SYNTAX: SqlSyntax = {
  ...STANDARD_SYNTAX,
  quotedName: /"[^"]*(?:""[^"]*)*"|\[[^\]]*(?:\]\][^\]]*)*\]?/,
}
