import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import type { Statement } from '../support/statement-recorder'
import { bytesOf } from './keys'
import { aggregates, recursiveExpressions } from './recursion'
import { brokenRules, type Rejection, type Rules } from './rule'
import { anyToken, calls, groupsIn, isGroup, isOneOf, onOneLine, splitAt, type Token } from './token-tree'

const PARSER = join(__dirname, '../../tools/tsql-check/tsql-check')

const WIDTHS = {
  sized: { NVARCHAR: 2, NCHAR: 2, VARCHAR: 1, CHAR: 1, VARBINARY: 1, BINARY: 1 },
  fixed: {
    BIT: 1,
    TINYINT: 1,
    SMALLINT: 2,
    INT: 4,
    BIGINT: 8,
    FLOAT: 8,
    UNIQUEIDENTIFIER: 16,
    TEXT: Infinity,
    NTEXT: Infinity,
  },
}
const OTHER_DATABASES_FUNCTIONS =
  'LN LENGTH SUBSTR INSTR STRPOS POW CEIL MOD IFNULL NOW JSON_EXTRACT GROUP_CONCAT'
const LATER_FUNCTIONS = 'GREATEST LEAST GENERATE_SERIES DATETRUNC JSON_ARRAY JSON_OBJECT JSON_PATH_EXISTS'
const HINT_GROUPS = [
  'PAGLOCK NOLOCK READCOMMITTEDLOCK ROWLOCK TABLOCK TABLOCKX',
  'HOLDLOCK NOLOCK READCOMMITTED REPEATABLEREAD SERIALIZABLE',
]

function groupsByPosition(token: Token, i: number, level: Token[]): boolean {
  if (token !== 'GROUP' || level[i + 1] !== 'BY') return false
  const rest = level.slice(i + 2)
  const end = rest.findIndex((next) => isOneOf(next, 'HAVING ORDER UNION EXCEPT INTERSECT OPTION ;'))
  return splitAt(end < 0 ? rest : rest.slice(0, end), ',').some((item) => /^\d+$/.test(item.join(' ')))
}

export const tsqlRules: Rules = {
  'an aggregate in a recursive member': ({ tokens }) =>
    recursiveExpressions(tokens).some(({ recursive }) => recursive.some(aggregates)),
  // The driver spends two of them on sp_executesql's own arguments.
  'more than 2,100 parameters': ({ parameters }) => parameters + 2 > 2100,
  'more than 1,000 VALUES rows in an INSERT': ({ tokens }) =>
    splitAt(tokens, ';').some((statement) =>
      splitAt(statement, 'VALUES')
        .slice(1)
        .some((rows) => rows.filter(isGroup).length > 1000),
    ),
  'WITH inside a subquery': ({ tokens }) => groupsIn(tokens).some((group) => group[0] === 'WITH'),
  'ORDER BY in a subquery without TOP or OFFSET': ({ tokens }) =>
    groupsIn(tokens).some(
      (group) =>
        group.includes('SELECT') &&
        group.includes('ORDER') &&
        !group.some((token) => isOneOf(token, 'TOP OFFSET FOR')),
    ),
  MERGE: ({ tokens }) =>
    anyToken(tokens, (token, i, level) => token === 'MERGE' && !isOneOf(level[i + 1], 'JOIN UNION')),
  'a key of more than 900 bytes': ({ keys }) => keys.some((key) => bytesOf(key, WIDTHS) > 900),
  'a function that SQL Server 2017 lacks': ({ tokens }) =>
    calls(tokens, `${OTHER_DATABASES_FUNCTIONS} ${LATER_FUNCTIONS}`),
  'TRUE or FALSE': ({ tokens }) => anyToken(tokens, (token) => isOneOf(token, 'TRUE FALSE')),
  'GROUP BY a position': ({ tokens }) => anyToken(tokens, groupsByPosition),
  'a ranking function without ORDER BY': ({ tokens }) =>
    anyToken(
      tokens,
      (token, i, level) =>
        isOneOf(token, 'ROW_NUMBER RANK DENSE_RANK NTILE LAG LEAD') &&
        level[i + 2] === 'OVER' &&
        !level[i + 3].includes('ORDER'),
    ),
  'a plain UNION before a recursive member': ({ tokens }) =>
    recursiveExpressions(tokens).some(({ recursive }) => recursive.some((member) => member[0] !== 'ALL')),
  'FETCH of 0 rows': ({ tokens }) =>
    anyToken(tokens, (token, i, level) => token === 'FETCH' && level[i + 2] === '0'),
  'two table hints of one group': ({ tokens }) =>
    groupsIn(tokens).some((group) =>
      HINT_GROUPS.some((hints) => group.filter((token) => isOneOf(token, hints)).length > 1),
    ),
}

function parse(statements: readonly Statement[]): Rejection[] {
  const input = statements.map(({ sql }) => `${onOneLine(sql)}\n`).join('')
  const { stdout, stderr, error } = spawnSync('bash', [PARSER], {
    input,
    encoding: 'utf8',
    maxBuffer: Infinity,
  })
  const verdicts = stdout?.match(/^(OK|ERR .*)$/gm) ?? []
  if (verdicts.length !== statements.length) throw new Error(`tsql-check did not finish: ${stderr || error}`)
  return statements.flatMap(({ sql }, i) => (verdicts[i] === 'OK' ? [] : [{ sql, reason: verdicts[i] }]))
}

/** What SQL Server 2017 would refuse, by Microsoft's parser and by rules for what that lets through. */
export function checkTsql(statements: readonly Statement[]): Rejection[] {
  return [...parse(statements), ...brokenRules(tsqlRules, statements)]
}
