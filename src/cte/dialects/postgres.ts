import { POSTGRES_SYNTAX } from '../../sql/syntaxes'
import type { CteDialect } from './cte-dialect'
import { standard, standardPath } from './standard'

export const postgres: CteDialect = {
  ...standard,
  name: 'postgres',
  title: 'PostgreSQL',
  syntax: POSTGRES_SYNTAX,
  placeholder: (position) => `$${position + 1}`,
  hasMaterialization: true,
  hasWritingBodies: true,
  hasArrays: true,
  // A subquery's NULL would be text, whatever it is compared with.
  inEmptyList: (isNegated) => (isNegated ? "<> ALL('{}')" : "= ANY('{}')"),
  // A key's own collation would spread to the path, and then differ between the members of the union.
  path: {
    ...standardPath,
    key: (value) => `CAST(${value} AS text) COLLATE "C"`,
    start: (literal) => `CAST(${literal} AS text) COLLATE "C"`,
  },

  // CYCLE always adds both columns and returns the closing row, so a SELECT around it keeps what was asked for.
  detectCycles({ name, body, columns, keys, mark, path }) {
    const header = columns ? `${name} (${columns.join(', ')})` : name
    const walk = `WITH RECURSIVE ${header} AS (${body}) CYCLE ${keys.join(', ')} SET cte_mark USING cte_path`
    const selected = [
      ...(columns ?? ['*']),
      ...(mark ? [`CAST(cte_mark AS integer) AS ${mark}`] : []),
      ...(path ? [`cte_path AS ${path}`] : []),
    ]
    return { body: `${walk} SELECT ${selected.join(', ')} FROM ${name}${mark ? '' : ' WHERE NOT cte_mark'}` }
  },
}
