import { SQLITE_SYNTAX } from '../sql/syntaxes'
import type { TransactionDialect } from './transaction-dialect'
import { standardSteps } from './transaction-steps'

/** What better-sqlite3, sqlite3 or sql.js offers. Only sqlite3 has `serialize` and takes a callback. */
interface Database {
  inTransaction?: boolean
  serialize?: unknown
  exec(text: string, callback?: (error: unknown) => void): unknown
}

/** Fails inside a transaction, and does nothing outside one. */
const PROBE = 'BEGIN; ROLLBACK'

async function isInTransaction(database: Database): Promise<boolean> {
  if (database.inTransaction !== undefined) return database.inTransaction
  if (database.serialize) return new Promise((resolve) => database.exec(PROBE, (error) => resolve(!!error)))
  try {
    database.exec(PROBE)
    return false
  } catch {
    return true
  }
}

export const sqliteTransactions: TransactionDialect = {
  syntax: SQLITE_SYNTAX,
  savepointBegins: true,
  survivesFailedCommit: true,
  truncateCommits: false,
  failureAbortsTransaction: false,
  releasesSavepoints: true,
  snapshotIsolation: 'SERIALIZABLE',

  // No driver runs more than the first statement of a text.
  stepsOf(text) {
    const [first] = text.statements()
    return first ? standardSteps(first) : []
  },

  // A full disk, or a constraint that says so, rolls the whole transaction back.
  statusAfter: async (runner) => ({ isOpen: await isInTransaction((await runner.connect()) as Database) }),
}
