import { SQLITE_SYNTAX } from '../../sql/syntaxes'
import type { CteDialect } from './cte-dialect'
import { standard, standardPath } from './standard'

export const sqlite: CteDialect = {
  ...standard,
  name: 'sqlite',
  title: 'SQLite',
  syntax: SQLITE_SYNTAX,
  // The drivers bind a number as a real. The plus takes away the cast's affinity, which a literal lacks too.
  bindNumber: (placeholder, value) =>
    Number.isSafeInteger(value) ? `+CAST(${placeholder} AS INTEGER)` : placeholder,
  hasMaterialization: true,
  path: {
    ...standardPath,
    key: (value) => `CASE typeof(${value}) WHEN 'blob' THEN hex(${value}) ELSE CAST(${value} AS TEXT) END`,
    position: (path, part) => `instr(${path}, ${part})`,
  },
}

/** TypeORM's driver for the sqlite3 package reports the rows affected only if a write starts with its verb. */
export const sqlite3: CteDialect = {
  ...sqlite,
  name: 'sqlite3',
  inInsert: 'before-select',
  inChange: 'in-subqueries',
}
