import type { SqlText } from '../../sql/sql-text'
import type { WriteDialect } from '../builders/expression-host'

/** The databases that expressions compile for. */
export type CteDialectName =
  'firebird' | 'mariadb' | 'mssql' | 'mysql' | 'oracle' | 'postgres' | 'singlestore' | 'sqlite' | 'sqlite3'

/** The SQL for a path of keys, which is compared exactly, whatever the keys' collation. */
export interface PathSql {
  /** `value` in the form that a path holds. */
  key(value: string): string
  concat(parts: readonly string[]): string
  /** `literal` with a type that is wide enough to grow. */
  start(literal: string): string
  /** A longer path with the type of `start`. */
  grown(path: string): string
  /** Above 0 if `path` contains `part`. */
  position(path: string, part: string): string
  /** `path` as the user gets it. */
  readable(path: string): string
}

/** Cycle detection for a body of raw SQL. Every name is quoted. */
export interface CycleRequest {
  name: string
  body: string
  columns: readonly string[] | undefined
  keys: readonly string[]
  mark: string | undefined
  path: string | undefined
}

/** What to write for the expression instead, or what the database's clause cannot do. */
export type CycleAnswer = { body: string; columns?: readonly string[]; suffix?: string } | { refusal: string }

/** A database's own bound on recursion, which holds for a whole statement. */
export interface RecursionSetting {
  maximum: number
  /** Sets it to `steps`, or lifts it. */
  apply(statement: SqlText, steps: number | undefined): string
  /** Whether reaching it stops a SELECT, but fails a write. */
  failsOnlyInWrites?: boolean
}

/** All that differs between databases in common table expressions. */
export interface CteDialect extends WriteDialect {
  name: CteDialectName
  /** For error messages. */
  title: string
  quote(name: string): string
  placeholder(position: number): string
  /** Where TypeORM's driver would write a number into the SQL: how to bind it instead. */
  bindNumber?(placeholder: string, value: number): string

  hasRecursiveKeyword: boolean
  /** Whether a recursive member may follow UNION without ALL. */
  hasRecursiveUnion: boolean
  hasRecursiveWrites: boolean
  hasMaterialization: boolean
  /** Whether a body may have ORDER BY without a limit. */
  hasOrderedBodies: boolean
  /** Whether a body may be an INSERT, UPDATE or DELETE. */
  hasWritingBodies: boolean
  /** Whether an array is a value of its own, outside `IN (...)`. */
  hasArrays: boolean
  needsRecursiveColumnList: boolean
  /** What stands for `IN ()`, or for `NOT IN ()`. */
  inEmptyList(isNegated: boolean): string

  /** Where WITH stands in an INSERT. */
  inInsert: 'first' | 'before-select'
  /** Where WITH stands in an UPDATE or DELETE. */
  inChange: 'first' | 'in-subqueries'
  /** Whether an expression at the start would also hide the table that the statement writes. */
  hidesWrittenTable?: boolean
  /** Where a subquery may not have a WITH clause: moves every one to the start. */
  hoist?(statement: SqlText): string

  path: PathSql
  detectCycles?(request: CycleRequest): CycleAnswer
  recursionSetting?: RecursionSetting
}
