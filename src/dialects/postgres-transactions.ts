import { raw, sql } from '../sql/sql'
import type { Token } from '../sql/sql-text'
import { POSTGRES_SYNTAX } from '../sql/syntaxes'
import { driverErrorOf } from './standard-sql'
import type { TransactionDialect } from './transaction-dialect'
import { caselessName, standardSteps, wordsOf } from './transaction-steps'

const SQL_STATE = /^[0-9A-Z]{5}$/
const IN_FAILED_TRANSACTION = '25P02'

const nameOf = (token: Token): string => (token.isQuoted ? token.name! : caselessName(token))
const hadFailed = (error: unknown): boolean => driverErrorOf(error).code === IN_FAILED_TRANSACTION

export const postgresTransactions: TransactionDialect = {
  syntax: POSTGRES_SYNTAX,
  savepointBegins: false,
  survivesFailedCommit: false,
  truncateCommits: false,
  failureAbortsTransaction: true,
  releasesSavepoints: true,
  snapshotIsolation: 'REPEATABLE READ',
  limitIdleTime: (milliseconds) => sql`SET LOCAL idle_in_transaction_session_timeout = ${raw(milliseconds)}`,
  hadFailed,

  stepsOf: (text) =>
    text
      .statements()
      .flatMap((statement) =>
        wordsOf(statement) === 'PREPARE TRANSACTION ?'
          ? [{ kind: 'commit' }]
          : standardSteps(statement, nameOf),
      ),

  // An error of the server's leaves either no transaction, or one that refuses every statement. So only a query that
  // begins or ends one leaves a doubt.
  async statusAfter(runner, steps, outcome) {
    if (!('error' in outcome) || !steps.some((step) => !('name' in step))) return undefined
    if (!SQL_STATE.test(driverErrorOf(outcome.error).code ?? '')) return undefined
    return { isOpen: await runner.query('SELECT 1').then(() => false, hadFailed) }
  },
}
