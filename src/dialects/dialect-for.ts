import type { DataSource } from 'typeorm'
import { serverTypeOf } from '../typeorm/server-type'
import { SearchError } from '../util/search-error'
import type { Dialect } from './dialect'
import { mariadb, mysql } from './mysql'
import { postgres } from './postgres'
import { withWorkingTransport } from './sample'
import type { SendQuery } from './send-query'
import { serverOf } from './server'
import { sqlServer } from './sql-server'
import { sqlite } from './sqlite'

const DIALECTS = new Map<string, Dialect>([
  ['better-sqlite3', sqlite],
  ['sqlite', sqlite],
  ['sqljs', sqlite],
  ['postgres', postgres],
  ['mariadb', mariadb],
  ['mysql', mysql],
  ['mssql', sqlServer],
])

/** For what must be known before there is a connection, such as the columns' types. Otherwise use `dialectOf`. */
export function dialectFor(options: { type: string }): Dialect {
  const dialect = DIALECTS.get(options.type)
  if (dialect) return dialect
  throw new SearchError(
    'UNSUPPORTED_DRIVER',
    `Search does not support the driver "${options.type}". Use one of: ${[...DIALECTS.keys()].join(', ')}.`,
  )
}

/** The dialect of the server that answers, as `adaptDialect` has left it. Every `dialect` property holds this one. */
export function dialectOf(dataSource: DataSource): Dialect {
  return serverOf(dataSource).dialect ?? dialectByVersion(dataSource)
}

/** Learns at start-up how the driver and the server are set up. */
export async function adaptDialect(
  dataSource: DataSource,
  queryIn: (dialect: Dialect) => SendQuery,
): Promise<void> {
  const known = dialectByVersion(dataSource)
  const dialect = (await known.adaptTo?.(queryIn(known))) ?? known
  serverOf(dataSource).dialect = await withWorkingTransport(dialect, queryIn)
}

function dialectByVersion(dataSource: DataSource): Dialect {
  return dialectFor({ type: serverTypeOf(dataSource) })
}
