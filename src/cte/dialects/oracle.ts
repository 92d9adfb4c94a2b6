import type { CteDialect } from './cte-dialect'
import { inNoRowsOf, standard, standardPath } from './standard'

export const oracle: CteDialect = {
  ...standard,
  name: 'oracle',
  title: 'Oracle',
  placeholder: (position) => `:${position + 1}`,
  hasRecursiveKeyword: false,
  hasRecursiveUnion: false,
  needsRecursiveColumnList: true,
  inEmptyList: inNoRowsOf('DUAL'),
  inInsert: 'before-select',
  inChange: 'in-subqueries',
  joinedUpdate: 'subquery',
  path: {
    ...standardPath,
    key: (value) => `TO_CHAR(${value})`,
    start: (literal) => `CAST(${literal} AS VARCHAR2(4000))`,
    position: (path, part) => `INSTR(${path}, ${part})`,
  },

  // No WITH may stand inside another, so nothing can be put around the expression to drop the closing row.
  detectCycles({ body, columns, keys, mark, path }) {
    if (!mark || path) return { refusal: 'needs a markColumn and has no pathColumn' }
    return { body, columns, suffix: ` CYCLE ${keys.join(', ')} SET ${mark} TO '1' DEFAULT '0'` }
  },
}
