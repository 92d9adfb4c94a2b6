import type { CteDialect } from './cte-dialect'
import { MAX_ITERATIONS, mysqlFamily } from './mysql-family'

export const mariadb: CteDialect = {
  ...mysqlFamily,
  name: 'mariadb',
  title: 'MariaDB',
  inChange: 'in-subqueries',

  detectCycles({ body, columns, keys, mark, path }) {
    if (mark || path) return { refusal: 'has no markColumn or pathColumn' }
    if (!columns) return { refusal: 'needs a column list' }
    return { body, columns, suffix: ` CYCLE ${keys.join(', ')} RESTRICT` }
  },

  recursionSetting: {
    maximum: MAX_ITERATIONS,
    apply: ({ text }, steps) =>
      `SET STATEMENT max_recursive_iterations=${steps ?? MAX_ITERATIONS} FOR ${text}`,
    // Strict mode turns the warning into an error.
    failsOnlyInWrites: true,
  },
}
