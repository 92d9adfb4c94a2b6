import type { CteDialect } from './cte-dialect'
import { inNoRowsOf, standard } from './standard'

/** TypeORM has no driver for it, so its bodies are always raw SQL. */
export const firebird: CteDialect = {
  ...standard,
  name: 'firebird',
  title: 'Firebird',
  hasRecursiveUnion: false,
  inEmptyList: inNoRowsOf('RDB$DATABASE'),
  inInsert: 'before-select',
  inChange: 'in-subqueries',
  joinedUpdate: 'subquery',
}
