import type { Token } from '../sql/sql-text'
import { MYSQL_SYNTAX } from '../sql/syntaxes'
import type { TransactionDialect, TransactionStep } from './transaction-dialect'
import { standardSteps, wordsOf } from './transaction-steps'

const STATUS_IN_TRANSACTION = 1
const STATUS_AUTOCOMMIT = 2

/** Most other statements commit by themselves, and a procedure may do anything. */
const NEVER_COMMITS =
  /^(\?|(SELECT|INSERT|UPDATE|DELETE|REPLACE|WITH|SHOW|EXPLAIN|DESC|DESCRIBE|DO|USE|SET(?! PASSWORD| DEFAULT ROLE))\b)/
const CONTROLS = /^(BEGIN( WORK)?$|(START TRANSACTION|COMMIT|ROLLBACK|SAVEPOINT|RELEASE)\b)/
/** The server runs what such a comment holds. */
const EXECUTABLE_COMMENT = /^\/\*M?!/

function stepsOfStatement(statement: readonly Token[]): TransactionStep[] {
  const words = wordsOf(statement)
  if (CONTROLS.test(words)) {
    const steps = standardSteps(statement)
    // Beginning a transaction commits the one before it.
    return steps[0].kind === 'begin' ? [{ kind: 'commit' }, ...steps] : steps
  }
  const setsAutocommit =
    words.startsWith('SET ') && statement.some(({ name }) => name?.toLowerCase() === 'autocommit')
  return setsAutocommit || !NEVER_COMMITS.test(words) ? [{ kind: 'unknown', setsAutocommit }] : []
}

/** The server reports its status with every answer other than rows. */
function statusIn(result: unknown): number | undefined {
  const answer = (result as { raw?: unknown } | undefined)?.raw ?? result
  return ([answer].flat().at(-1) as { serverStatus?: number } | undefined)?.serverStatus
}

export const mysqlTransactions: TransactionDialect = {
  syntax: MYSQL_SYNTAX,
  savepointBegins: false,
  survivesFailedCommit: false,
  latestRead: 'LOCK IN SHARE MODE',
  truncateCommits: true,
  failureAbortsTransaction: false,
  releasesSavepoints: true,
  snapshotIsolation: 'REPEATABLE READ',

  stepsOf(text) {
    const hidden = text.comments
      .filter((comment) => EXECUTABLE_COMMENT.test(comment.text))
      .map((comment): TransactionStep => ({
        kind: 'unknown',
        setsAutocommit: /autocommit/i.test(comment.text),
      }))
    return [...hidden, ...text.statements().flatMap(stepsOfStatement)]
  },

  async statusAfter(runner, _, outcome) {
    // Sent on the driver's connection, so that a failure of it does not lead here again.
    const ask = async (): Promise<unknown> => {
      const connection = (await runner.connect()) as {
        query(text: string, callback: (error: unknown, result: unknown) => void): void
      }
      return new Promise((resolve) => connection.query('DO 0', (_, result) => resolve(result)))
    }
    const status = ('result' in outcome ? statusIn(outcome.result) : undefined) ?? statusIn(await ask())
    // A connection that does not answer has lost its transaction.
    if (status === undefined) return { isOpen: false }
    return { isOpen: (status & STATUS_IN_TRANSACTION) > 0, autocommits: (status & STATUS_AUTOCOMMIT) > 0 }
  },
}
