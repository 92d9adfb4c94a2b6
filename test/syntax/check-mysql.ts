import MySqlParser from 'ts-mysql-parser'
import type { Statement } from '../support/statement-recorder'
import { bytesOf } from './keys'
import { brokenRules, type Rejection, type Rules } from './rule'
import { calls, sharedRules } from './shared-rules'
import { anyToken, isGroup, isOneOf, nameOf, type Token } from './token-tree'

const WIDTHS = {
  sized: { VARCHAR: 4, CHAR: 4, TEXT: 4, LONGTEXT: 4, VARBINARY: 1, BINARY: 1, BLOB: 1, LONGBLOB: 1 },
  fixed: { TINYINT: 1, SMALLINT: 2, INT: 4, BIGINT: 8, DOUBLE: 8 },
}
const AFTER_A_TABLE = 'WHERE JOIN INNER LEFT RIGHT CROSS STRAIGHT_JOIN ON GROUP ORDER LIMIT UNION FOR , ;'

function isSubquery(token: Token | undefined): token is Token[] {
  return isGroup(token) && isOneOf(token[0], 'SELECT WITH')
}

function readsItsTarget(tokens: Token[]): boolean {
  const target =
    tokens[0] === 'UPDATE' ? tokens[1] : tokens[0] === 'DELETE' && tokens[1] === 'FROM' && tokens[2]
  // A derived table is copied first, so reading the target there is allowed.
  const reads = (level: Token[]): boolean =>
    level.some((token, i) => {
      const isTable = isOneOf(level[i - 1], 'FROM JOIN')
      return isGroup(token) ? !isTable && reads(token) : isTable && nameOf(token) === nameOf(target || '')
    })
  return Boolean(target) && reads(tokens.slice(3))
}

export const mysqlRules: Rules = {
  ...sharedRules,
  'LIMIT in an IN subquery': ({ tokens }) =>
    anyToken(
      tokens,
      (token, i, level) => level[i - 1] === 'IN' && isSubquery(token) && token.includes('LIMIT'),
    ),
  'a derived table without an alias': ({ tokens }) =>
    anyToken(tokens, (token, i, level) => {
      const isDerived =
        level[i - 1] === 'JSON_TABLE' || (isOneOf(level[i - 1], 'FROM JOIN') && isSubquery(token))
      return isDerived && (i === level.length - 1 || isOneOf(level[i + 1], AFTER_A_TABLE))
    }),
  'a subquery that reads the table being changed': ({ tokens }) => readsItsTarget(tokens),
  'a key of more than 3,072 bytes': ({ keys }) => keys.some((key) => bytesOf(key, WIDTHS) > 3072),
  'a whole TEXT, BLOB or JSON column in a key': ({ keys }) =>
    keys.flat().some(({ type, length }) => /TEXT|BLOB|JSON/.test(type) && length === undefined),
  'a collation that only MariaDB has': ({ tokens }) =>
    anyToken(tokens, (token, i, level) => level[i - 1] === 'COLLATE' && /NOPAD|UCA1400/.test(String(token))),
  'a function that only MariaDB has': ({ tokens }) =>
    calls(tokens, 'JSON_QUERY JSON_EXISTS JSON_COMPACT JSON_EQUALS NVL NVL2 TO_CHAR CHR SYS_GUID'),
}

function parse({ sql }: Statement): Rejection[] {
  // The driver writes values into the text, and a list of lists as rows. The parser is slow, so lists are cut short.
  const text = sql.replace(' VALUES ?', ' VALUES (?, ?), (?, ?)').replace(/\?(?:, \?)+/g, '?, ?')
  const { lexerError, parserError } = new MySqlParser({ version: '8.0.30' }).parse(text)
  const error = lexerError ?? parserError
  return error ? [{ sql, reason: `ERR ${error.message}` }] : []
}

/** What MySQL 8 would refuse, by its grammar and by rules for what that lets through. */
export function checkMysql(statements: readonly Statement[]): Rejection[] {
  return [...statements.flatMap(parse), ...brokenRules(mysqlRules, statements)]
}
