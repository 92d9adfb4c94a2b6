import { SQL_SERVER_SYNTAX } from '../sql/syntaxes'
import type { TransactionDialect, TransactionStep } from './transaction-dialect'
import { caselessName, wordsOf } from './transaction-steps'

/**
 * A runner holds a connection only for a transaction that the driver began, and the server fails a query that leaves
 * more or fewer transactions open than it found. So only savepoints reach from one query into the next.
 */
export const sqlServerTransactions: TransactionDialect = {
  syntax: SQL_SERVER_SYNTAX,
  savepointBegins: false,
  survivesFailedCommit: false,
  truncateCommits: false,
  failureAbortsTransaction: false,
  releasesSavepoints: false,

  stepsOf: (text) =>
    text.statements().flatMap((statement): TransactionStep[] => {
      const [, verb] = /^(SAVE|ROLLBACK) TRAN(?:SACTION)? \S+$/.exec(wordsOf(statement)) ?? []
      if (!verb) return []
      return [{ kind: verb === 'SAVE' ? 'savepoint' : 'rollback-to', name: caselessName(statement[2]) }]
    }),

  statusAfter: () => Promise.resolve(undefined),
}
