import { mysqlCatalogue } from './mysql-catalogue'
import {
  placeColumns,
  RING_SIZE,
  RINGS,
  storedCapture,
  type Followed,
  type KeyColumn,
  type NotedCascade,
  type NotedRows,
  type TriggerDialect,
  type TriggerSet,
} from './trigger-dialect'

/*
 * A trigger can read neither its statement's text nor a user variable that ends with that statement. But a statement
 * can set a system variable for itself. So the mark is a limit on rows that no table reaches: 2^62, and three tokens.
 */
const [TOKEN_BITS, TOKEN_SLOTS, MARKED] = [20, 3, 4]

/** While this variable is set, no write is noted. */
export const PAUSED_VARIABLE = '@typeorm_searchable_paused'

const [NO_SUCH_TABLE, TABLE_IN_USE] = [1146, 1442]
/** What a trigger meets once a column or a table that it names is gone, has another type, or is closed to it. */
const SCHEMA_ERRORS = [1054, 1142, 1143, NO_SUCH_TABLE, 1267, 1292, 1300, 1366]
const UTF8 = 'CHARACTER SET utf8mb4'

type Event = 'INSERT' | 'UPDATE' | 'DELETE'

/** Never 0, which stands in an empty slot. */
function numberOf(token: string): number {
  return parseInt(token.slice(0, TOKEN_BITS / 4), 16) || 1
}

function limitFor({ written }: Followed): bigint {
  const slots = Array.from({ length: TOKEN_SLOTS }, (_, i) => (written[i] ? numberOf(written[i]) : 0))
  return slots.reduce((limit, slot) => (limit << BigInt(TOKEN_BITS)) + BigInt(slot), BigInt(MARKED))
}

function isUnmarked({ token }: TriggerSet): string {
  const slots = Array.from(
    { length: TOKEN_SLOTS },
    (_, i) => `@@sql_select_limit >> ${i * TOKEN_BITS} & ${2 ** TOKEN_BITS - 1}`,
  )
  return `(@@sql_select_limit >> ${TOKEN_SLOTS * TOKEN_BITS} <> ${MARKED} OR ${numberOf(token)} NOT IN (${slots.join(', ')}))`
}

/** Means the same in every SQL mode and character set. */
function bytes(text: string): string {
  return `X'${Buffer.from(text).toString('hex')}'`
}

function keyPart(value: string, { kind }: KeyColumn): string {
  const time = (moment: string): string => `LEFT(CAST(${moment} AS DATETIME(6)), 23)`
  const spellings: Partial<Record<KeyColumn['kind'], string>> = {
    // Without the padding of ZEROFILL.
    integer: `${value} + 0`,
    boolean: `${value} + 0`,
    decimal: `IF(LOCATE('.', ${value}), TRIM(TRAILING '.' FROM TRIM(TRAILING '0' FROM ${value})), ${value})`,
    timestamp: time(value),
    instant: time(`CONVERT_TZ(${value}, @@session.time_zone, @@global.time_zone)`),
    binary: `LOWER(HEX(${value}))`,
  }
  return `CAST(${spellings[kind] ?? value} AS CHAR ${UTF8})`
}

function keyOf({ quote }: TriggerSet, row: string, key: readonly KeyColumn[]): string {
  const values = key.map(({ name }) => `${row}.${quote(name)}`)
  const parts = key.map((column, i) => keyPart(values[i], column))
  return `IF(${values.map((value) => `${value} IS NULL`).join(' OR ')}, NULL, JSON_ARRAY(${parts.join(', ')}))`
}

/** Bytes tell case and accents apart, and values tell apart the floats that print alike. */
function differs({ quote }: TriggerSet, columns: readonly string[]): string {
  const same = columns
    .map(quote)
    .map(
      (name) => `OLD.${name} <=> NEW.${name} AND CAST(OLD.${name} AS BINARY) <=> CAST(NEW.${name} AS BINARY)`,
    )
  return `NOT (${same.join(' AND ')})`
}

function upsert(
  set: TriggerSet,
  id: string,
  flag: string,
  route: string,
  key: string,
  update?: string,
): string {
  const { outbox } = set
  return set.withSettings(
    `INSERT INTO ${outbox.table} (${outbox.columns}) VALUES (${id}, '${set.indexId}', 0, ${flag}, ${bytes(route)}, ${key}, ${bytes('')})
      ON DUPLICATE KEY UPDATE ${update ?? `${outbox.flag} = ${outbox.flag}`};`,
  )
}

function intoRing(set: TriggerSet, route = '*', key = "'[]'"): string {
  const id = `CONCAT('!${set.indexId}o', CONNECTION_ID() % ${RINGS}, '-', UUID_SHORT() % ${RING_SIZE})`
  return upsert(set, id, '0', route, key, `${set.outbox.route} = '*', ${set.outbox.key} = '[]'`)
}

function idOf(set: TriggerSet, kind: string, { route }: NotedRows, ...keys: string[]): string {
  return `CONCAT('!${set.indexId}${kind}', LEFT(SHA2(CONCAT(${bytes(route)}, ${keys.join(', ')}), 256), 24))`
}

/** Writes the entry of the row whose key is in `search_key`. */
function changing(set: TriggerSet, rows: NotedRows, flag: string): string {
  return upsert(set, idOf(set, 'r', rows, 'search_key'), flag, rows.route, 'search_key')
}

/**
 * Deletes the entry of the row in `search_key`, and writes one for `search_place`. It upserts the entry first,
 * because deleting a missing one would lock a gap.
 */
function leaving(set: TriggerSet, rows: NotedRows): string {
  const { outbox } = set
  const { route } = rows.link ?? rows
  const remove = `DELETE FROM ${outbox.table} WHERE ${outbox.id} = CAST(${idOf(set, 'r', rows, 'search_key')} AS BINARY)`
  return `${changing(set, rows, '0')}
    ${set.withSettings(`${remove} AND ${outbox.flag} = 1;`)}
    IF ROW_COUNT() > 0 THEN
      IF search_place IS NOT NULL THEN ${intoRing(set, route, 'search_place')} END IF;
    ELSE
      ${set.withSettings(`${remove};`)}
      IF search_place IS NOT NULL THEN ${upsert(set, idOf(set, 'l', rows, 'search_key', 'search_place'), '0', route, 'search_place')} END IF;
    END IF;`
}

function rowSteps(set: TriggerSet, event: Event, rows: NotedRows): string {
  const leave = `SET search_key = ${keyOf(set, 'OLD', rows.key)}, search_place = ${keyOf(set, 'OLD', (rows.link ?? rows).key)};
    ${leaving(set, rows)}`
  const change = (flag: string): string =>
    `SET search_key = ${keyOf(set, 'NEW', rows.key)}; ${changing(set, rows, flag)}`
  if (event !== 'UPDATE') return event === 'INSERT' ? change('1') : leave
  return `IF ${differs(set, placeColumns(rows))} THEN
    ${leave}
    ${change('1')}
  ELSEIF ${differs(set, rows.reads)} THEN
    ${change('0')}
  END IF;`
}

/**
 * Notes the rows before the cascade reaches them. They are first locked as it will lock them, because two holders of
 * a shared lock would deadlock. That is refused if the statement itself names their table.
 */
function cascadeSteps(set: TriggerSet, { event, steps, effect }: NotedCascade): string {
  const { quote } = set
  const links = steps.flatMap(({ columns, parentColumns }, i) =>
    columns.map(
      (name, j) => `t${i + 1}.${quote(name)} = ${i === 0 ? 'OLD' : `t${i}`}.${quote(parentColumns[j])}`,
    ),
  )
  const from = `FROM ${steps.map(({ table }, i) => `${set.quoteTable(table)} t${i + 1}`).join(' STRAIGHT_JOIN ')} WHERE ${links.join(' AND ')}`
  const rows = effect?.rows
  const keys = rows
    ? [rows, rows.link ?? rows].map(({ key }) => keyOf(set, `t${steps.length}`, key)).join(', ')
    : '1, 1'
  const note = effect
    ? `${effect.leave ? leaving(set, effect.rows) : ''} ${effect.change ? changing(set, effect.rows, '0') : ''}`
    : intoRing(set)
  const block = `BEGIN
    DECLARE search_rows CURSOR FOR SELECT ${keys} ${from}${effect ? '' : ' LIMIT 1'} LOCK IN SHARE MODE;
    DECLARE EXIT HANDLER FOR NOT FOUND BEGIN END;
    BEGIN
      DECLARE CONTINUE HANDLER FOR ${TABLE_IN_USE} BEGIN END;
      SELECT COUNT(*) INTO search_key ${from} FOR UPDATE;
    END;
    OPEN search_rows;
    LOOP
      FETCH search_rows INTO search_key, search_place;
      ${note}
    END LOOP;
  END;`
  return event === 'DELETE' ? block : `IF ${differs(set, steps[0].parentColumns)} THEN ${block} END IF;`
}

/** `followed` are the steps that the subscriber takes too. */
function bodyOf(set: TriggerSet, followed: readonly string[], others: readonly string[]): string {
  return `BEGIN
  DECLARE search_key, search_place BLOB;
  DECLARE EXIT HANDLER FOR ${NO_SUCH_TABLE} BEGIN END;
  IF ${PAUSED_VARIABLE} IS NULL THEN BEGIN
  DECLARE EXIT HANDLER FOR ${SCHEMA_ERRORS.join(', ')} ${intoRing(set)}
  ${followed.length > 0 ? `IF ${isUnmarked(set)} THEN\n  ${followed.join('\n  ')}\n  END IF;` : ''}
  ${others.join('\n  ')}
  END; ELSEIF FALSE THEN SET search_key = '${storedCapture(set.capture)}';
  END IF;
END`
}

/** MariaDB 10.6 or later. */
export const mariadbTriggers: TriggerDialect = {
  isTransactional: false,

  ...mysqlCatalogue,

  define(set) {
    const { rows, cascades } = set.capture
    const bodies = new Map<string, string>()
    for (const event of ['INSERT', 'UPDATE', 'DELETE'] as const) {
      const steps = rows.map((own) => rowSteps(set, event, own))
      if (steps.length > 0) bodies.set(`AFTER ${event}`, bodyOf(set, steps, []))
      const own = cascades.filter((cascade) => cascade.event === event)
      const [declared, others] = [true, false].map((is) =>
        own
          .filter((one) => one.steps.every(({ isDeclared }) => isDeclared) === is)
          .map((one) => cascadeSteps(set, one)),
      )
      if (own.length > 0) bodies.set(`BEFORE ${event}`, bodyOf(set, declared, others))
    }
    const nameOf = (moment: string): string =>
      `${set.name}_${moment.toLowerCase().replace(/^after |efore /, '')}`
    return {
      names: [...bodies.keys()].map(nameOf),
      statements: [...bodies].flatMap(([moment, body]) => {
        const name = set.quoteTable([...set.table.split('.').slice(0, -1), nameOf(moment)].join('.'))
        return [
          `DROP TRIGGER IF EXISTS ${name}`,
          `CREATE TRIGGER ${name} ${moment} ON ${set.quoteTable(set.table)} FOR EACH ROW ${body}`,
        ]
      }),
    }
  },

  async withLockTimeout(runner, change) {
    const [{ seconds }] = (await runner.query('SELECT @@lock_wait_timeout AS seconds')) as {
      seconds: unknown
    }[]
    await runner.query('SET lock_wait_timeout = 1')
    await change().finally(() => runner.query(`SET lock_wait_timeout = ${Number(seconds)}`))
  },

  mark: (statement, followed) => `SET STATEMENT sql_select_limit = ${limitFor(followed)} FOR ${statement}`,
}

/** MySQL takes the setting as a hint after the statement's first word. One that starts with WITH stays unmarked. */
export const mysqlTriggers: TriggerDialect = {
  ...mariadbTriggers,
  mark: (statement, followed) =>
    statement.replace(
      /^(\/\*.*?\*\/ )?(INSERT|UPDATE|DELETE) /s,
      `$&/*+ SET_VAR(sql_select_limit = ${limitFor(followed)}) */ `,
    ),
}
