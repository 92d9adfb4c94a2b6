import type { Sql } from '../sql/sql'

/** Drivers differ in how they return a value, so readers convert each with `String` or `Number`. */
export type ResultRow = Record<string, string | number | null>

export type SendQuery = (statement: Sql) => Promise<ResultRow[]>
