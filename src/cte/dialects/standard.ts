import { STANDARD_SYNTAX } from '../../sql/syntaxes'
import type { CteDialect, PathSql } from './cte-dialect'

export const standardPath: PathSql = {
  key: (value) => `CAST(${value} AS TEXT)`,
  concat: (parts) => parts.join(' || '),
  start: (literal) => `CAST(${literal} AS TEXT)`,
  grown: (path) => path,
  position: (path, part) => `POSITION((${part}) IN ${path})`,
  readable: (path) => path,
}

/** An empty list as a subquery of `table`, which is any table that the database always has. */
export function inNoRowsOf(table: string): CteDialect['inEmptyList'] {
  return (isNegated) => `${isNegated ? 'NOT ' : ''}IN (SELECT NULL FROM ${table} WHERE 1 = 0)`
}

/** What most databases do. Each dialect states where it differs. */
export const standard: Omit<CteDialect, 'name' | 'title'> = {
  syntax: STANDARD_SYNTAX,
  quote: (name) => `"${name.replaceAll('"', '""')}"`,
  placeholder: () => '?',
  hasRecursiveKeyword: true,
  hasRecursiveUnion: true,
  hasRecursiveWrites: true,
  hasMaterialization: false,
  hasOrderedBodies: true,
  hasWritingBodies: false,
  hasArrays: false,
  needsRecursiveColumnList: false,
  inEmptyList: inNoRowsOf('(SELECT 1 AS one) cte_none'),
  inInsert: 'first',
  inChange: 'first',
  joinedUpdate: 'from',
  hasOrderedUpdates: false,
  writesThroughExpressions: false,
  needsUnmergedSelection: false,
  path: standardPath,
}
