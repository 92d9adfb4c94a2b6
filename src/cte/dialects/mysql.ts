import { insertion } from '../../sql/sql-text'
import type { CteDialect } from './cte-dialect'
import { MAX_ITERATIONS, mysqlFamily } from './mysql-family'

export const mysql: CteDialect = {
  ...mysqlFamily,
  name: 'mysql',
  title: 'MySQL',
  hidesWrittenTable: true,
  recursionSetting: {
    maximum: MAX_ITERATIONS - 1,
    apply(statement, steps) {
      // The last iteration, which finds nothing, counts too.
      const hint = `SET_VAR(cte_max_recursion_depth = ${steps === undefined ? MAX_ITERATIONS : steps + 1})`
      const verbs = ['SELECT', 'INSERT', 'REPLACE', 'UPDATE', 'DELETE']
      const { tokens, comments } = statement
      const verb = tokens[statement.find(...verbs)] ?? tokens.findLast(({ keyword }) => keyword === 'SELECT')
      // Only the first comment after the verb is read for hints.
      const hints = comments.find(({ start, text }) => start === verb.end + 1 && text.startsWith('/*+'))
      return statement.edit([
        hints ? insertion(hints.start + 3, ` ${hint}`) : insertion(verb.end, ` /*+ ${hint} */`),
      ])
    },
  },
}
