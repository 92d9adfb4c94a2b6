import type { InsertResult, ObjectLiteral } from 'typeorm'
import { hasKey, keysPerCondition, toKeyPart, type Key } from '../definition/key-parts'
import { keyPages, readRows, rowPages } from '../indexing/sync/row-pages'
import { anyOf } from '../sql/conditions'
import { sql, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { databaseValueOf } from '../typeorm/column-value'
import type { InsertStatement } from '../typeorm/insert-statement'
import { quotedColumn, type ColumnMetadata } from '../typeorm/metadata'
import { chunks } from '../util/collections'
import type { TouchRecorder } from './touch-recorder'

/** Runs an insert or an upsert, and records the rows that it wrote. */
export async function runInsert(statement: InsertStatement, recorder: TouchRecorder): Promise<InsertResult> {
  const { runner, dialect } = recorder.connection
  const { metadata } = statement
  await recordOverwritten(statement, recorder)
  if (!dialect.entities.insertsReturnKeys) return runAndFindKeys(statement, recorder)
  const { result, rows } = await statement.executeReturning(runner, metadata.primaryColumns)
  for (const batch of chunks(rows, 1000)) {
    const keys = batch.map((row) =>
      metadata.primaryColumns.map((column, i) => toKeyPart(dialect, column, row[i])),
    )
    await recorder.written(metadata, keys, statement.addsEveryRow)
  }
  return result
}

/** An upsert that changes a key or a link leaves documents behind that only the old values lead to. */
async function recordOverwritten(statement: InsertStatement, recorder: TouchRecorder): Promise<void> {
  const { metadata: table, overwritten = [] } = statement
  // If the conflict is on a number or a UUID, that value stays the same. A text may be overwritten by another spelling
  // that the collation takes for equal.
  const meetsOnTarget =
    recorder.connection.dialect.entities.insertsReturnKeys || statement.uniqueColumnSets.length === 1
  const kept = meetsOnTarget
    ? statement.conflictTarget.filter((column) => ['integer', 'bigint', 'uuid'].includes(kindOf(column)))
    : []
  const changed = overwritten.filter((column) => !kept.includes(column))
  const change = { table, assignments: new Map(changed.map((column) => [column.databaseName, undefined])) }
  await recorder.noteAbsentColumns(table)
  const { key, extra = [] } = recorder.rowQuery(change)
  if (![...key, ...extra].some((column) => change.assignments.has(column.databaseName))) return
  const conditions = conflictConditions(statement, recorder)
  if (!conditions) return recorder.unknownRowsWritten(table)
  // No lock: on a value that is not there yet, InnoDB would lock a gap and deadlock two upserts.
  for (const condition of conditions) {
    for await (const rows of rowPages(recorder.connection, { key, extra, where: [condition] })) {
      await recorder.aboutToChange(change, rows, { isUpsert: true })
    }
  }
}

/**
 * Runs an insert on a database that cannot return its keys. They are taken from the given values, or from TypeORM's
 * result where that is reliable. Failing that, the rows are found by ids above the highest earlier one, or by their
 * unique values.
 */
async function runAndFindKeys(statement: InsertStatement, recorder: TouchRecorder): Promise<InsertResult> {
  const { connection } = recorder
  const { metadata, valueSets, reportsKeys } = statement
  const key = metadata.primaryColumns
  const counter = key.find((column) => column.generationStrategy === 'increment')
  const keyOf = (values: ObjectLiteral): Key | undefined => literalKey(statement, recorder, key, values)
  // TypeORM overwrites given keys: with guessed ids, or with a neighbour's where its reload misses a row.
  const given = valueSets.map(keyOf)
  const conflicts = statement.overwritten ? conflictConditions(statement, recorder) : []
  const countsUp = counter && !reportsKeys && (valueSets.length === 0 || given.includes(undefined))
  const aboveHighest = countsUp ? await conditionForNewRows(counter, recorder) : undefined

  const result = await (counter
    ? executeReportingId(statement, recorder)
    : statement.execute(connection.runner))

  const keys = valueSets.map((values, i) => {
    if (!counter) return given[i] ?? keyOf(Object.assign({}, values, statement.generatedFor(i)))
    return given[i] ?? (reportsKeys ? keyOf(result.identifiers[i] ?? {}) : undefined)
  })
  const isComplete =
    valueSets.length > 0 ? countsUp || !keys.includes(undefined) : countsUp && !statement.writes(counter)
  if (!isComplete || !conflicts) await recorder.unknownRowsWritten(metadata)
  await recorder.written(
    metadata,
    keys.filter((one) => one !== undefined),
    statement.addsEveryRow,
  )
  for (const where of [...(aboveHighest ? [aboveHighest] : []), ...(conflicts ?? []).map((one) => [one])]) {
    for await (const found of keyPages(connection, { key, where })) await recorder.written(metadata, found)
  }
  return result
}

/** For a row that was not inserted after all, TypeORM reports and loads the connection's last inserted id. */
async function executeReportingId(
  statement: InsertStatement,
  recorder: TouchRecorder,
): Promise<InsertResult> {
  const { connection } = recorder
  const execute = (): Promise<InsertResult> => statement.execute(connection.runner)
  if (!connection.dialect.entities.lastInsertId || statement.addsEveryRow || statement.valueSets.length !== 1)
    return execute()
  const where = [anyOf(conflictConditions(statement, recorder) ?? [])]
  const [existing] = await readRows(
    connection,
    { key: statement.metadata.primaryColumns, where },
    undefined,
    1,
  )
  if (!existing) return execute()
  return connection.keepingLastInsertId(() => connection.setLastInsertId(existing[0]!).then(execute))
}

async function conditionForNewRows(counter: ColumnMetadata, { connection }: TouchRecorder): Promise<Sql[]> {
  const name = quotedColumn(counter)
  const [highest] = await readRows(connection, { key: [counter], where: [] }, sql`${name} DESC`, 1)
  return highest
    ? [sql`${name} > ${connection.dialect.entities.asColumnValue(sql`${highest[0]}`, counter)}`]
    : []
}

/** Conditions that find every row that an upsert can meet. Undefined if only the database knows the values. */
function conflictConditions(statement: InsertStatement, recorder: TouchRecorder): Sql[] | undefined {
  const { valueSets, uniqueColumnSets } = statement
  const isComputed = (column: ColumnMetadata, values: ObjectLiteral): boolean => {
    const value: unknown = column.getEntityValue(values)
    const hasDefault = !column.isGenerated && (column.default ?? column.asExpression) !== undefined
    return typeof value === 'function' || (value === undefined && hasDefault)
  }
  const columns = uniqueColumnSets.flat()
  if (
    valueSets.length === 0 ||
    valueSets.some((values) => columns.some((column) => isComputed(column, values)))
  )
    return undefined
  return uniqueColumnSets.flatMap((set) => {
    const keys = valueSets
      .map((values) => literalKey(statement, recorder, set, values))
      .filter((key) => key !== undefined)
    return [...chunks(keys, keysPerCondition(set))].map((batch) =>
      hasKey(recorder.connection.dialect, set, batch),
    )
  })
}

function literalKey(
  statement: InsertStatement,
  { connection }: TouchRecorder,
  columns: readonly ColumnMetadata[],
  values: ObjectLiteral,
): Key | undefined {
  const parts: string[] = []
  for (const column of columns) {
    const value = column.isGenerated || statement.writes(column) ? databaseValueOf(column, values) : undefined
    if (value === undefined || value === null || typeof value === 'function') return undefined
    // To MySQL, 0 asks for the next id.
    if (column.generationStrategy === 'increment' && Number(value) === 0 && !statement.reportsKeys)
      return undefined
    parts.push(toKeyPart(connection.dialect, column, value))
  }
  return parts
}
