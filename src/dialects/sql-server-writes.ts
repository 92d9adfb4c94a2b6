import { allOf } from '../sql/conditions'
import { joinSql, raw, sql, type Sql } from '../sql/sql'
import type { Column, Delete, Insert, Row } from './dialect'
import { rowset } from './sql-server-rowset'
import { collateClause, TYPES } from './sql-server-types'
import { columnList, valuesList } from './standard-sql'

const DUPLICATE_KEY = 2627
const MAX_UPSERT_ROUNDS = 100

// A scan would wait for every uncommitted row of the table.
function rowsByKey(source: Sql, table: Sql, conditions: readonly Sql[]): Sql {
  return sql`FROM ${source}, ${table} t WITH (ROWLOCK, FORCESEEK) WHERE ${allOf(conditions)}`
}

/** The rows as the table `q`, with the columns `c0`, `c1` and so on. */
function givenRows(columns: readonly Column[], rows: readonly Row[]): Sql {
  const types = columns.map(({ type }) => type)
  const names = types.map((_, i) => `c${i}`)
  if (!types.some((type) => TYPES[type].endsWith('(max)'))) {
    return rowset('q', Object.fromEntries(types.map((type, i) => [names[i], type])), rows)
  }
  // Long text is bound as it is: Babelfish would cut it to 4,000 characters on its way out of JSON.
  // Numbers become text too, or beside an int the digits of a bigint would be converted to int.
  const texts = rows.map((row) => row.map((value) => (typeof value === 'number' ? String(value) : value)))
  const typed = types.map((type, i) => `CAST(c${i} AS ${TYPES[type]}) AS c${i}`)
  return sql`(SELECT ${raw(typed.join(', '))} FROM (VALUES ${valuesList(texts)}) v (${raw(names.join(', '))})) q`
}

function insertFrom({ table, columns }: Insert, source: Sql): Sql {
  return sql`INSERT INTO ${table} WITH (ROWLOCK) (${columnList(columns)}) SELECT q.* FROM ${source}`
}

function declarations(columns: readonly Column[]): Sql {
  return raw(columns.map(({ type }, i) => `c${i} ${TYPES[type]}${collateClause(type)}`).join(', '))
}

/** Deletes by exact key. */
export function deleteRows({ table, key, rows }: Delete): Sql {
  const sameKey = key.map(({ name }, i) => sql`t.${name} = q.c${raw(i)}`)
  return sql`DELETE t ${rowsByKey(givenRows(key, rows), table, sameKey)}`
}

/** An INSERT, or with `onConflict` a batch that upserts. */
export function insertRows(insert: Insert): Sql {
  const { columns, rows, onConflict } = insert
  return onConflict ? upsert(insert, onConflict) : insertFrom(insert, givenRows(columns, rows))
}

/*
 * The usual upsert locks the gap where a key is missing, and with it the neighbouring keys. This one inserts
 * what is missing, with nothing added yet, and locks every row before it updates them. If another transaction
 * inserted or deleted one of the rows in between, it goes round again.
 */
function upsert(insert: Insert, { key, add, replace }: NonNullable<Insert['onConflict']>): Sql {
  const { table, columns, rows } = insert
  const given = ({ name }: Column): Sql => sql`q.c${raw(columns.findIndex((column) => column.name === name))}`
  const assignments = [
    ...add.map((column) => sql`${column.name} = t.${column.name} + ${given(column)}`),
    ...replace.map((column) => sql`${column.name} = ${given(column)}`),
  ]
  const sameKey = key.map((column) => sql`t.${column.name} = ${given(column)}`)
  const blank = columns.map((column) =>
    add.some(({ name }) => name === column.name) ? raw(0) : given(column),
  )
  const existing = rowsByKey(raw('@given q'), table, sameKey)
  const [{ name: anyValue }] = [...add, ...replace]
  // With XACT_ABORT, a duplicate key would doom the transaction. The setting ends with this batch.
  return sql`SET XACT_ABORT OFF;
    DECLARE @given TABLE (${declarations(columns)});
    DECLARE @round int = 0;
    INSERT INTO @given SELECT q.* FROM ${givenRows(columns, rows)};
    WHILE 1 = 1 BEGIN
      BEGIN TRY
        INSERT INTO ${table} WITH (ROWLOCK) (${columnList(columns)}) SELECT ${joinSql(blank)} FROM @given q
          WHERE NOT EXISTS (SELECT 1 FROM ${table} t WITH (FORCESEEK) WHERE ${allOf(sameKey)});
        UPDATE t SET ${anyValue} = t.${anyValue} ${existing};
        IF @@ROWCOUNT = ${rows.length} BREAK;
      END TRY BEGIN CATCH
        IF ERROR_NUMBER() <> ${raw(DUPLICATE_KEY)} THROW;
      END CATCH;
      SET @round += 1;
      IF @round = ${raw(MAX_UPSERT_ROUNDS)} THROW 50000, 'The rows of an upsert kept changing.', 1;
    END;
    UPDATE t SET ${joinSql(assignments)} ${existing}`
}
