import { sql } from '../../sql/sql'
import { entryOf } from '../../util/collections'
import {
  literal,
  noFacts,
  placeColumns,
  RING_SIZE,
  RINGS,
  storedCapture,
  type KeyColumn,
  type NotedRows,
  type TableFacts,
  type TriggerDialect,
  type TriggerSet,
} from './trigger-dialect'

/*
 * The triggers are for each row, because those alone reach partitions. They name columns only in their function, which
 * keeps no column from being changed, and which asks for a comparison of everything if one is gone.
 */

const MARK_END = ' search*/'
const MAX_MARK_LENGTH = 2000
const PAUSED = 'paused'

/** Ends a statement of which no write is to be noted. */
export const PAUSED_MARK = `\n/*${PAUSED}${MARK_END}`

/** By way of text, so that no cast of another role's runs with the function's rights. */
function keyPart(value: string, { kind }: KeyColumn): string {
  const text = `concat(${value})`
  const time = `'YYYY-MM-DD HH24:MI:SS.MS'`
  const spellings: Partial<Record<KeyColumn['kind'], string>> = {
    boolean: `${text}::boolean::integer::text`,
    decimal: `trim_scale(${text}::numeric)::text`,
    date: `to_char(${text}::date::timestamp, 'YYYY-MM-DD')`,
    timestamp: `to_char(${text}::timestamp, ${time})`,
    instant: `to_char(${text}::timestamptz AT TIME ZONE 'UTC', ${time})`,
    binary: `encode(${text}::bytea, 'hex')`,
  }
  return spellings[kind] ?? text
}

function keyOf({ quote }: TriggerSet, row: 'OLD' | 'NEW', key: readonly KeyColumn[]): string {
  const values = key.map(({ name }) => `${row}.${quote(name)}`)
  const parts = key.map((column, i) => keyPart(values[i], column))
  return `CASE WHEN num_nulls(${values.join(', ')}) = 0 THEN to_json(ARRAY[${parts.join(', ')}])::text END`
}

/** Compares bytes, which works for every type and tells case apart. */
function differs({ quote }: TriggerSet, columns: readonly string[]): string {
  const rowOf = (row: string): string => `ROW(${columns.map((name) => `${row}.${quote(name)}`).join(', ')})`
  return `record_image_ne(${rowOf('OLD')}, ${rowOf('NEW')})`
}

function upsert(
  set: TriggerSet,
  id: string,
  flag: string,
  route: string,
  key: string,
  update: string,
): string {
  const { outbox } = set
  return `INSERT INTO ${outbox.table} AS q (${outbox.columns}) VALUES (${id}, '${set.indexId}', 0, ${flag}, ${route}, ${key}, '')
          ON CONFLICT (${outbox.id}) DO UPDATE SET ${update}`
}

function intoRing(set: TriggerSet, route: string, key: string): string {
  const turn = `coalesce(nullif(current_setting('typeorm_searchable.turn', true), '')::integer + 1, (random() * ${RING_SIZE})::integer)`
  const id = `'!${set.indexId}o' || pg_backend_pid() % ${RINGS} || '-' || set_config('typeorm_searchable.turn', (${turn} % ${RING_SIZE})::text, false)`
  return upsert(set, id, '0', route, key, `${set.outbox.route} = '*', ${set.outbox.key} = '[]'`)
}

function stepsFor(set: TriggerSet, rows: NotedRows): string {
  const { outbox } = set
  const [route, left] = [literal(rows.route), rows.link ?? rows]
  const idOf = (kind: string, text: string): string =>
    `'!${set.indexId}${kind}' || left(encode(sha256(convert_to(${route} || ${text}, 'UTF8')), 'hex'), 24)`
  const keep = `${outbox.flag} = q.${outbox.flag}`
  // The row's entry is located by an upsert that returns its ctid, because a SELECT would make serializable writers
  // conflict. The entry for the place that it left gets a new id each time, because updating a row that the snapshot
  // does not show would fail.
  return `
  BEGIN
    IF TG_OP <> 'UPDATE' OR ${differs(set, rows.reads)} THEN
      moves := TG_OP <> 'UPDATE' OR ${differs(set, placeColumns(rows))};
      new_key := ${keyOf(set, 'NEW', rows.key)};
      IF moves THEN
        old_key := ${keyOf(set, 'OLD', rows.key)};
        old_place := ${rows.link ? keyOf(set, 'OLD', left.key) : 'old_key'};
      END IF;
    END IF;
  EXCEPTION WHEN OTHERS THEN
    is_unknown := true;
  END;
  IF old_key IS NOT NULL THEN
    ${upsert(set, idOf('r', 'old_key'), '0', route, 'old_key', keep)} RETURNING q.ctid, q.${outbox.flag} = 1 INTO entry, was_unread;
    DELETE FROM ${outbox.table} q WHERE q.ctid = entry;
    IF old_place IS NOT NULL AND was_unread THEN
      ${intoRing(set, literal(left.route), 'old_place')};
    ELSIF old_place IS NOT NULL THEN
      ${upsert(set, idOf('l', 'old_key || txid_current()'), '0', literal(left.route), 'old_place', `${outbox.route} = '*', ${outbox.key} = '[]'`)};
    END IF;
  END IF;
  IF new_key IS NOT NULL THEN
    ${upsert(set, idOf('r', 'new_key'), 'moves::integer', route, 'new_key', keep)};
  END IF;`
}

function bodyOf(set: TriggerSet): string {
  // The query's text is copied at each call and may be huge, so its mark is read once for all of its rows.
  // A cascade's triggers run at the depth of the statement's own, and those under other triggers run deeper.
  return `
#variable_conflict use_variable
-- ${storedCapture(set.capture)}
DECLARE
  started text := date_part('epoch', statement_timestamp());
  mark text := current_setting('typeorm_searchable.mark', true);
  old_key text; old_place text; new_key text; entry tid; moves boolean; was_unread boolean; is_unknown boolean;
BEGIN
  IF mark IS NULL OR NOT starts_with(mark, started || ':') THEN
    mark := right(current_query(), ${MAX_MARK_LENGTH});
    -- Logical replication has no query, and brings the entries along.
    IF mark IS NULL AND current_setting('session_replication_role') = 'replica' THEN RETURN NULL; END IF;
    mark := set_config('typeorm_searchable.mark',
      started || ':' || CASE WHEN mark LIKE '%${MARK_END}' THEN split_part(mark, '/*', -1) ELSE '' END, true);
  END IF;
  IF strpos(mark, TG_ARGV[0]) > 0 AND pg_trigger_depth() = 1 OR strpos(mark, '${PAUSED}') > 0
    OR to_regclass(${literal(set.outbox.table)}) IS NULL THEN
    RETURN NULL;
  END IF;
${set.capture.rows.map((rows) => stepsFor(set, rows)).join('\n  old_key := NULL; new_key := NULL;')}
  IF is_unknown OR TG_OP = 'TRUNCATE' THEN
    ${intoRing(set, "'*'", "'[]'")};
  END IF;
  RETURN NULL;
END`
}

/** Whoever may execute the function could hang it on a table of their own. The table's owner needs it for new partitions. */
function restricting(routine: string, table: string): string {
  return `DO $search$ DECLARE holder text; BEGIN
  FOR holder IN SELECT DISTINCT CASE a.grantee WHEN 0 THEN 'PUBLIC' ELSE a.grantee::regrole::text END
    FROM pg_proc p, aclexplode(coalesce(p.proacl, acldefault('f', p.proowner))) a
    WHERE p.oid = ${literal(routine)}::regprocedure AND a.grantee <> p.proowner
  LOOP EXECUTE ${literal(`REVOKE ALL ON FUNCTION ${routine} FROM `)} || holder; END LOOP;
  EXECUTE ${literal(`GRANT EXECUTE ON FUNCTION ${routine} TO `)} || (SELECT relowner::regrole::text FROM pg_class WHERE oid = ${literal(table)}::regclass);
END $search$`
}

export const postgresTriggers: TriggerDialect = {
  isTransactional: true,

  async readCatalogue(query, { tables: paths, prefix, quoteTable }) {
    // Citus refuses to distribute a table that has a trigger.
    const rows = await query(
      sql`WITH RECURSIVE given AS (
          SELECT n::integer - 1 AS n, c.oid, c.relnamespace FROM unnest(${paths.map(quoteTable)}::text[]) WITH ORDINALITY t(name, n)
          JOIN pg_class c ON c.oid = to_regclass(t.name)
          WHERE c.relkind IN ('r', 'p') AND NOT EXISTS (SELECT 1 FROM pg_extension WHERE extname = 'citus')),
        family AS (SELECT n, oid FROM given UNION SELECT n, inhrelid FROM family JOIN pg_inherits ON inhparent = family.oid)
        SELECT 'column' AS kind, n, attname::text AS name, concat(attnum, ' ', format_type(atttypid, NULL)) AS detail, nspname::text AS more, 1 AS flag
          FROM given JOIN pg_attribute ON attrelid = given.oid AND attnum > 0 AND NOT attisdropped
          JOIN pg_namespace s ON s.oid = relnamespace
        UNION ALL SELECT 'part', n, concat(relnamespace::regnamespace, '.', quote_ident(relname)), NULL, NULL, relispartition::integer
          FROM family JOIN pg_class c USING (oid) WHERE relkind <> 'f' AND (n, oid) NOT IN (SELECT n, oid FROM given)
        UNION ALL SELECT 'trigger', n, coalesce(tgname, proname), substring(prosrc, 'capture:[[:alnum:]_-]+'),
            concat(pronamespace::regnamespace, '.', quote_ident(proname)), (tgenabled IN ('O', 'A'))::integer
          FROM pg_proc p LEFT JOIN pg_trigger ON tgfoid = p.oid AND tgparentid = 0 LEFT JOIN family ON family.oid = tgrelid
          WHERE proname >= ${prefix}::name AND proname < ${`${prefix}~`}::name
            AND pronamespace = coalesce((SELECT relnamespace FROM given WHERE n = 0), to_regnamespace(quote_ident(current_schema())))`,
    )
    const tables = new Map<string, TableFacts>()
    for (const { kind, n, name, detail, more, flag } of rows) {
      if (kind === 'trigger') continue
      const facts = entryOf(tables, paths[Number(n)], noFacts)
      if (kind === 'part') facts.parts.push({ name: String(name), isPartition: Number(flag) === 1 })
      else Object.assign(facts, { schema: more }).columns.set(String(name).toLowerCase(), String(detail))
    }
    const triggers = rows
      .filter(({ kind }) => kind === 'trigger')
      .map(({ n, name, detail, more, flag }) => ({
        name: String(name),
        table: n === null ? undefined : paths[Number(n)],
        source: String(detail),
        isEnabled: Number(flag) === 1,
        drop: `DROP FUNCTION IF EXISTS ${more}() CASCADE`,
      }))
    return { tables, triggers }
  },

  define(set) {
    const { name, token, quote } = set
    const [table, routine] = [set.quoteTable(set.table), `${quote(set.schema!)}.${quote(name)}`]
    // In WHEN, the depth is 0 only for the rows that the statement writes itself.
    const triggers = [{ name: table, isPartition: false }, ...set.facts.parts].flatMap((part) =>
      [
        ['row', 'INSERT OR UPDATE OR DELETE', 'ROW WHEN (pg_trigger_depth() = 0)', `=${token}`],
        ['nested', 'INSERT OR UPDATE OR DELETE', 'ROW WHEN (pg_trigger_depth() > 0)', `>${token}`],
        ['truncate', 'TRUNCATE', 'STATEMENT', `>${token}`],
      ]
        .filter(([, events]) => !part.isPartition || events === 'TRUNCATE')
        .map(([suffix, events, each, mark]) => ({
          name: `${name}_${suffix}`,
          on: part.name,
          events,
          each,
          mark,
        })),
    )
    return {
      names: triggers.map((trigger) => trigger.name),
      statements: [
        `CREATE OR REPLACE FUNCTION ${routine}() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER
SET search_path = pg_catalog, pg_temp SET enable_seqscan = off AS $search$${bodyOf(set)} $search$`,
        restricting(`${routine}()`, table),
        ...triggers.flatMap(({ name: own, on, events, each, mark }) => [
          `CREATE OR REPLACE TRIGGER ${quote(own)} AFTER ${events} ON ${on} FOR EACH ${each} EXECUTE FUNCTION ${routine}('${mark}')`,
          // Imports often set session_replication_role, to pass by foreign keys.
          `ALTER TABLE ${on} ENABLE ALWAYS TRIGGER ${quote(own)}`,
        ]),
      ],
    }
  },

  async withLockTimeout(runner, change) {
    await runner.query("SET LOCAL lock_timeout = '1s'")
    await change()
  },

  mark(statement, { written, cascaded }) {
    const tokens = [...written.map((token) => `=${token}`), ...cascaded.map((token) => `>${token}`)]
    return `${statement}\n/*${tokens.join('').slice(0, MAX_MARK_LENGTH / 2)}${MARK_END}`
  },
}
