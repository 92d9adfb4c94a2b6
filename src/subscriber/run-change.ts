import { hasKey, keysPerCondition, mayLoseDigits, toKeyPart, type Key } from '../definition/key-parts'
import { readRows, rowPages } from '../indexing/sync/row-pages'
import { joinSql, sql } from '../sql/sql'
import type { ChangeStatement } from '../typeorm/change-statement'
import { kindOf } from '../typeorm/column-kind'
import { quotedColumn } from '../typeorm/metadata'
import type { TouchRecorder } from './touch-recorder'
import type { TableChange } from './watched-tables'

/** Locks and records the rows of an update or a delete, then runs it. */
export async function runChange(
  statement: ChangeStatement,
  change: TableChange,
  recorder: TouchRecorder,
): Promise<unknown> {
  const { runner, dialect } = recorder.connection
  await recorder.noteAbsentColumns(change.table)
  // When `save()` names the key, the SELECT for the keys can be left out. Not on SQLite, where that saves no round
  // trip, and where libSQL needs the parameter that is added below.
  const saved = dialect.entities.inlinesNumbers ? undefined : savedKeyOf(statement, change, recorder)
  if (saved) {
    const result = await statement.executeWhere(runner, undefined)
    // A count of 0 proves nothing: a trigger may write in the statement's place, or report its own count.
    await recorder.aboutToChange(change, [saved], { areLocked: result.affected === 1 })
    return result
  }
  const selection = statement.selection(runner)
  const reader = { dialect, query: selection.query }
  const mayLock = change.assignments !== undefined || (await recorder.accessTo(change.table)).mayLock
  const query = { ...recorder.rowQuery(change), where: selection.where, ...(!mayLock && { lock: undefined }) }
  const few = keysPerCondition(query.key)
  // Locks that are taken in one order cannot deadlock. Other databases scan in the order of an index anyway.
  const byKey = dialect.entities.storesRowsApart
    ? joinSql(query.key.map((column) => quotedColumn(column)))
    : undefined
  const first = await readRows(
    reader,
    query,
    selection.order ?? byKey,
    Math.min(few + 1, selection.limit ?? Infinity),
  )

  let seen = 0
  if (first.length <= few) {
    await recorder.aboutToChange(change, first, { areLocked: mayLock })
    seen = first.length
    // Written by key, the statement cannot meet a row that began to match after the select.
    if (mayLock && !query.key.some(mayLoseDigits)) {
      const keys = first.map((row) => row.slice(0, query.key.length) as Key)
      const hasOneOfKeys = hasKey(dialect, query.key, keys)
      // On SQLite an integer key is no parameter. One is added, because libSQL fails if null is the only one.
      return statement.executeWhere(
        runner,
        dialect.entities.inlinesNumbers ? sql`${hasOneOfKeys} AND ${''} = ''` : hasOneOfKeys,
      )
    }
  } else if (!selection.isLimited) {
    for await (const rows of rowPages(reader, query)) {
      await recorder.aboutToChange(change, rows, { areLocked: mayLock })
      seen += rows.length
    }
  }
  const result = await statement.executeWhere(runner, undefined)
  const { affected } = result
  // A policy may let fewer rows be deleted than read.
  const isKnown =
    typeof affected === 'number' ? affected === seen || (!mayLock && affected < seen) : !selection.isLimited
  if (!isKnown) await recorder.unknownRowsWritten(change.table)
  return result
}

/** The key of the one row that an update names, if nothing else must be known of that row from before the update. */
function savedKeyOf(
  statement: ChangeStatement,
  change: TableChange,
  recorder: TouchRecorder,
): Key | undefined {
  const values = change.assignments && statement.savedKey
  const { key, extra = [] } = recorder.rowQuery(change)
  const isPlain = (column: (typeof key)[number], i: number): boolean =>
    ['string', 'number'].includes(typeof values![i]) &&
    ['integer', 'bigint', 'uuid'].includes(kindOf(column)) &&
    !change.assignments!.has(column.databaseName)
  if (!values || extra.length > 0 || !key.every(isPlain)) return undefined
  return key.map((column, i) => toKeyPart(recorder.connection.dialect, column, values[i]))
}
