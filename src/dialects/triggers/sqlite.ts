import { sql } from '../../sql/sql'
import { entryOf, groupBy, unique } from '../../util/collections'
import {
  literal,
  noFacts,
  placeColumns,
  RING_SIZE,
  storedCapture,
  type KeyColumn,
  type NotedRows,
  type TableFacts,
  type TriggerDialect,
  type TriggerSet,
} from './trigger-dialect'

/*
 * A trigger here can read no flag of its connection, so it notes every write. An entry's id spells out its route and its
 * key, by which the subscriber removes those that it has followed.
 */

/** What follows the index in an id: for a place that a row left, for one in the ring, and for a row's own entry. */
export const ID_KINDS = ['l', 'o', 'r'] as const

/** The id of an entry is this and its key. */
export function idStart(indexId: string, kind: (typeof ID_KINDS)[number], route: string): string {
  return `!${indexId}${kind}${route}`
}

/**
 * SQLite refuses to drop a column that a trigger needs. Here the name of a dropped one resolves to the outer query,
 * and is null.
 */
function orNull(
  { quote }: TriggerSet,
  row: 'old' | 'new',
  columns: readonly string[],
  select: string,
): string {
  const nulls = unique(columns).map((name) => `NULL AS ${quote(name)}`)
  return `(SELECT (SELECT ${select}) FROM (SELECT ${nulls.join(', ')}) AS "${row}")`
}

function keyPart(value: string, { kind }: KeyColumn): string {
  if (kind === 'binary') return `lower(hex(${value}))`
  const whole = `CAST(${value} AS INTEGER)`
  return `CAST(${kind === 'decimal' ? `CASE WHEN ${value} = ${whole} THEN ${whole} ELSE ${value} END` : value} AS TEXT)`
}

/** `row` is what precedes each column's name. */
function keyOf({ quote }: TriggerSet, row: string, key: readonly KeyColumn[]): string {
  return `json_array(${key.map((column) => keyPart(row + quote(column.name), column)).join(', ')})`
}

/** Null for a row that is linked to nothing. */
function placeOf(set: TriggerSet, row: string, rows: NotedRows): string {
  const { key } = rows.link ?? rows
  const isComplete = key.map(({ name }) => `${row}${set.quote(name)} IS NOT NULL`)
  return `CASE WHEN ${isComplete.join(' AND ')} THEN ${keyOf(set, row, key)} END`
}

function changing(set: TriggerSet, rows: NotedRows, flag: 0 | 1, onConflict = 'NOTHING'): string {
  const { outbox, indexId } = set
  const key = keyOf(set, 'NEW.', rows.key)
  return `INSERT INTO ${outbox.table} (${outbox.columns})
    VALUES (${literal(idStart(indexId, 'r', rows.route))} || ${key}, '${indexId}', 0, ${flag}, ${literal(rows.route)}, ${key}, '')
    ON CONFLICT (${outbox.id}) DO ${onConflict};`
}

/** SQLite has one writer at a time, so counting the entries of the ring shows whether it is full. */
function leaving(set: TriggerSet, rows: NotedRows, key: string, place: string): string {
  const { outbox, indexId } = set
  const { route } = rows.link ?? rows
  const isOwn = `${outbox.id} = ${literal(idStart(indexId, 'r', rows.route))} || ${key}`
  const inRing = `${outbox.id} > '!${indexId}o' AND ${outbox.id} < '!${indexId}p'`
  return `INSERT INTO ${outbox.table} (${outbox.columns})
    SELECT coalesce(start || place, '!${indexId}o*'), '${indexId}', 0, 0, iif(start IS NULL, '*', ${literal(route)}), iif(start IS NULL, '[]', place), ''
    FROM (SELECT ${place} AS place, CASE
      WHEN NOT EXISTS (SELECT 1 FROM ${outbox.table} WHERE ${isOwn} AND ${outbox.flag} = 1) THEN ${literal(idStart(indexId, 'l', route))}
      WHEN (SELECT count(*) FROM ${outbox.table} WHERE ${inRing}) < ${RING_SIZE} THEN ${literal(idStart(indexId, 'o', route))} END AS start)
    WHERE place IS NOT NULL ON CONFLICT (${outbox.id}) DO NOTHING;
  DELETE FROM ${outbox.table} WHERE ${isOwn};`
}

function oldRowLeaving(set: TriggerSet, rows: NotedRows): string {
  const key = keyOf(set, 'OLD.', rows.key)
  return leaving(
    set,
    rows,
    key,
    rows.link ? orNull(set, 'old', placeColumns(rows), placeOf(set, 'OLD.', rows)) : key,
  )
}

/** A REPLACE deletes the rows in its way, and fires no trigger for them. So any row in the way is taken to leave. */
function displacing(set: TriggerSet, rows: NotedRows, event: 'INSERT' | 'UPDATE'): string[] {
  const { quote } = set
  const primary: TableFacts['uniques'] = rows.link ? [rows.key] : []
  const same = (row: string, names: readonly string[]): string =>
    names.map((name) => `${quote(name)} IS ${row}.${quote(name)} COLLATE BINARY`).join(' AND ')
  return [...primary, ...set.facts.uniques].map((columns) => {
    const conditions = [
      ...columns.map(
        ({ name, collation }) =>
          `${quote(name)} = NEW.${quote(name)}${collation ? ` COLLATE ${quote(collation)}` : ''}`,
      ),
      `NOT (${same('NEW', placeColumns(rows))})`,
      ...(event === 'UPDATE'
        ? [
            `NOT (${same(
              'OLD',
              rows.key.map(({ name }) => name),
            )})`,
          ]
        : []),
    ]
    const names = [...columns.map(({ name }) => name), ...placeColumns(rows)]
    const select = (value: string): string =>
      orNull(
        set,
        'new',
        names,
        `${value} FROM ${set.quoteTable(set.table)} WHERE ${conditions.join(' AND ')}`,
      )
    return leaving(set, rows, select(keyOf(set, '', rows.key)), select(placeOf(set, '', rows)))
  })
}

function triggersFor(set: TriggerSet, rows: NotedRows): [event: string, when: string, steps: string[]][] {
  const { quote, facts } = set
  // A generated column is never assigned. And SQLite ignores a name in this list that is no column.
  const updateOf = (names: readonly string[]): string =>
    names.some((name) => facts.generated.includes(name.toLowerCase()))
      ? 'UPDATE'
      : `UPDATE OF ${unique(names).map(quote).join(', ')}`
  const places = placeColumns(rows)
  const valuesIn = (row: 'old' | 'new'): string =>
    orNull(set, row, places, places.map((name) => `quote(${row}.${quote(name)})`).join(" || ',' || "))
  const uniques = [...rows.key, ...facts.uniques.flat()].map(({ name }) => name)
  // Each statement compiles the triggers that it may fire, so those of common writes are kept short.
  return [
    ['AFTER INSERT', '', [changing(set, rows, 1)]],
    [`AFTER ${updateOf(rows.reads)}`, '', [changing(set, rows, 0)]],
    [
      `AFTER ${updateOf(places)}`,
      ` WHEN ${valuesIn('old')} <> ${valuesIn('new')}`,
      [oldRowLeaving(set, rows), changing(set, rows, 1, `UPDATE SET ${set.outbox.flag} = 1`)],
    ],
    ['AFTER DELETE', '', [oldRowLeaving(set, rows)]],
    ['BEFORE INSERT', '', displacing(set, rows, 'INSERT')],
    [`BEFORE ${updateOf(uniques)}`, '', displacing(set, rows, 'UPDATE')],
  ]
}

export const sqliteTriggers: TriggerDialect = {
  isTransactional: true,

  // A trigger cannot reach another file, so the tables of attached databases are not found.
  async readCatalogue(query, { tables: paths, prefix, quoteTable }) {
    const rows = await query(
      sql`WITH given AS (SELECT value AS path FROM json_each(${JSON.stringify(paths)})
          JOIN sqlite_master m ON m.name = value COLLATE NOCASE AND m.type = 'table' AND m.rootpage > 0)
        SELECT 'column' AS kind, path, c.name, c.hidden AS detail, NULL AS more FROM given, pragma_table_xinfo(path) c
        UNION ALL SELECT 'unique', path, c.name, c.coll, i.name FROM given, pragma_index_list(path) i, pragma_index_xinfo(i.name) c
          WHERE i."unique" AND NOT i.partial AND i.origin <> 'pk' AND c."key"
        UNION ALL SELECT 'trigger', path, m.name, m.sql, NULL FROM sqlite_master m LEFT JOIN given ON path = m.tbl_name COLLATE NOCASE
          WHERE m.type = 'trigger' AND instr(m.name, ${prefix}) = 1`,
    )
    const byKind = groupBy(rows, ({ kind }) => kind)
    const tables = new Map<string, TableFacts>()
    for (const { path, name, detail } of byKind.get('column') ?? []) {
      const facts = entryOf(tables, String(path), noFacts)
      facts.columns.set(String(name).toLowerCase(), '')
      if (Number(detail) > 0) facts.generated.push(String(name).toLowerCase())
    }
    for (const columns of groupBy(byKind.get('unique') ?? [], ({ more }) => more).values()) {
      if (columns.some(({ name }) => name === null)) continue
      const set = columns.map(({ name, detail }) => ({ name: String(name), collation: String(detail) }))
      tables.get(String(columns[0].path))!.uniques.push(set)
    }
    const triggers = (byKind.get('trigger') ?? []).map(({ path, name, detail }) => ({
      name: String(name),
      table: path === null ? undefined : String(path),
      source: String(detail),
      isEnabled: true,
      drop: `DROP TRIGGER IF EXISTS ${quoteTable(String(name))}`,
    }))
    return { tables, triggers }
  },

  define(set) {
    const triggers = set.capture.rows
      .flatMap((rows) => triggersFor(set, rows))
      .filter(([, , steps]) => steps.length > 0)
    const names = triggers.map((_, i) => `${set.name}_${i + 1}`)
    return {
      names,
      statements: triggers.flatMap(([event, when, steps], i) => [
        `DROP TRIGGER IF EXISTS ${set.quote(names[i])}`,
        `CREATE TRIGGER ${set.quote(names[i])} ${event} ON ${set.quoteTable(set.table)}${when} BEGIN
  ${steps.join('\n  ')} /* ${storedCapture(set.capture)} */
END`,
      ]),
    }
  },

  withLockTimeout: (_, change) => change(),
}
