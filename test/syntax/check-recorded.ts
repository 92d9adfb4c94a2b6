// Checks the statements of a test run on SQL Server or Babelfish that had RECORD_STATEMENTS set:
//   npx ts-node test/syntax/check-recorded.ts <folder>
import { recordedStatements } from '../support/statement-recorder'
import { checkTsql } from './check-tsql'

const [folder] = process.argv.slice(2)
if (!folder) throw new Error('Pass the folder that RECORD_STATEMENTS named.')

const statements = recordedStatements(folder)
if (statements.length === 0) throw new Error(`${folder} holds no statement.`)

const rejections = checkTsql(statements)
for (const { sql, reason } of rejections) console.error(`${reason}\n  ${sql.slice(0, 2000)}\n`)
console.log(`Checked ${statements.length} distinct statements: ${rejections.length} rejections.`)
process.exitCode = rejections.length > 0 ? 1 : 0
