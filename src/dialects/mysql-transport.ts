import { raw, sql, type Sql } from '../sql/sql'
import type { Transport } from './dialect'

/** No cast gives a LONGBLOB, but a value takes that type beside this NULL. */
const NO_BLOB = raw("(SELECT b.b FROM JSON_TABLE('[]', '$[*]' COLUMNS (b LONGBLOB PATH '$')) b)")

/** Empty, or with a character that the driver escapes or that is not ASCII. */
const IS_DELICATE = /^$|["'\\]|[^ -~]/

/** Text as its bytes in UTF-8, which neither the connection's character set nor an `sql_mode` can spoil. */
function asUtf8(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asUtf8)
  if (typeof value !== 'string' || !IS_DELICATE.test(value)) return value
  return { toSqlString: () => `_utf8mb4 X'${Buffer.from(value).toString('hex')}'` }
}

/** For a `typeCast` that reads blobs as text. */
function asHex(column: Sql): Sql {
  return sql`HEX(${column})`
}

export const mysqlTransport: Transport = {
  asStored(value, type) {
    const binary = sql`CAST(${value} AS BINARY)`
    return type === 'code' ? binary : sql`COALESCE(${binary}, ${NO_BLOB})`
  },
  detours: [{ parameter: asUtf8 }, { readBytes: asHex }, { parameter: asUtf8, readBytes: asHex }],
  cure: 'If the driver has a typeCast, have it return next() for INT, VARBINARY and BLOB columns.',
}
