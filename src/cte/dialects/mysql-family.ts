import { MYSQL_SYNTAX } from '../../sql/syntaxes'
import { standard } from './standard'

/** The most that `cte_max_recursion_depth` and `max_recursive_iterations` take. */
export const MAX_ITERATIONS = 4_294_967_295

/** What MySQL, MariaDB and SingleStore share. */
export const mysqlFamily: typeof standard = {
  ...standard,
  syntax: MYSQL_SYNTAX,
  quote: (name) => `\`${name.replaceAll('`', '``')}\``,
  inInsert: 'before-select',
  joinedUpdate: 'tables',
  hasOrderedUpdates: true,
  // Otherwise MySQL fails with error 1093.
  needsUnmergedSelection: true,
  // Bytes, because the default collations take "a", "A" and "á" for one key.
  path: {
    // CONCAT gives a UUID or an address as it is written, where a cast gives the bytes that are stored.
    key: (value) =>
      `CAST(IF(CHARSET(CONCAT(${value})) = 'binary', HEX(CONCAT(${value})), CONVERT(CONCAT(${value}) USING utf8mb4)) AS BINARY)`,
    concat: (parts) => `CONCAT(${parts.join(', ')})`,
    // The first member alone sets a column's width, and BINARY(n) would pad.
    start: (literal) => `CAST(CAST(${literal} AS CHAR(1000000)) AS BINARY)`,
    grown: (path) => path,
    position: (path, part) => `INSTR(${path}, ${part})`,
    readable: (path) => `CONVERT(${path} USING utf8mb4)`,
  },
}
