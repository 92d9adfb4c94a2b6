import type { ObjectLiteral } from 'typeorm'
import type { CteDialect } from './dialects/cte-dialect'
import type { Member } from './members'
import { quotedColumn, type Column } from './select-list'

/** How to detect a cycle, and what to report of it. */
export interface Cycle {
  /** The columns whose values, together, must not repeat along a path. */
  columns: string | readonly string[]
  /** Keeps the row that closes a cycle, with 1 in this column. Other rows have 0. */
  markColumn?: string
  /** Adds a column with the keys from the first row to this one, such as `/1/4/9/`. */
  pathColumn?: string
}

/** An expression as the user gives it. */
export interface Declaration<Body> {
  name: string
  body: Body
  /** Names for the body's columns, in their order. */
  columns?: readonly string[]
  /** Whether the body may read the expression itself. */
  recursive?: boolean
  /** A hint, left out where the database has none. */
  materialized?: boolean
  /** Ends each path before the row that would repeat. Implies `recursive`. */
  cycle?: Cycle
}

/** An expression whose body has been read and checked. */
export interface Definition {
  /**
   * Shared by all copies of the definition. One is made when a builder with expressions becomes the body of another.
   */
  identity: symbol
  name: string
  members: readonly Member[]
  parameters: ObjectLiteral
  columnList?: string[]
  /** From the column list, or else from the body, where that names them all. */
  columns?: Column[]
  /** Those of them that hold an entity's column, by the property's and the table's name for it. */
  ownNames: ReadonlyMap<string, Column>
  recursive: boolean
  materialized?: boolean
  cycle?: Omit<Cycle, 'columns'> & { keys: string[] }
  /** The limit of the builder that it was hoisted from. */
  limit?: number
}

/** The columns that cycle detection adds. */
export function addedColumnsOf(dialect: CteDialect, { cycle }: Definition): Column[] {
  return [cycle?.markColumn, cycle?.pathColumn].flatMap((name) => (name ? quotedColumn(dialect, name) : []))
}
