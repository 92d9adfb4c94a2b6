import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Logger } from 'typeorm'

export interface Statement {
  sql: string
  /** How many values were bound. */
  parameters?: number
}

const ignore = () => {}

/** A logger that appends each distinct statement to a file in `folder`, one file for each process. */
export function statementRecorder(folder: string): Logger {
  mkdirSync(folder, { recursive: true })
  const seen = new Set<string>()
  return {
    logQuery(sql, parameters) {
      const line = JSON.stringify({ sql, parameters: parameters?.length ?? 0 })
      if (!seen.has(line)) appendFileSync(join(folder, `${process.pid}.jsonl`), `${line}\n`)
      seen.add(line)
    },
    logQueryError: ignore,
    logQuerySlow: ignore,
    logSchemaBuild: ignore,
    logMigration: ignore,
    log: ignore,
  }
}

/** DataSource options that record into the folder RECORD_STATEMENTS, for SQL Server, whose syntax has a checker. */
export function recordingOptions(type: string): { logger?: Logger } {
  const folder = process.env.RECORD_STATEMENTS
  return folder && type === 'mssql' ? { logger: statementRecorder(folder) } : {}
}

/** The distinct statements that were recorded into `folder`. */
export function recordedStatements(folder: string): Statement[] {
  const files = existsSync(folder) ? readdirSync(folder) : []
  const lines = files.flatMap((file) => readFileSync(join(folder, file), 'utf8').split('\n'))
  return [...new Set(lines)].filter(Boolean).map((line) => JSON.parse(line))
}
