import type { DataSource } from 'typeorm'
import { serverTypeOf } from '../../typeorm/server-type'
import { assertOneOf } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import type { CteDialect } from './cte-dialect'
import { firebird } from './firebird'
import { mariadb } from './mariadb'
import { mysql } from './mysql'
import { oracle } from './oracle'
import { postgres } from './postgres'
import { singlestore } from './singlestore'
import { sqlServer } from './sql-server'
import { sqlite, sqlite3 } from './sqlite'

const DIALECTS = [firebird, mariadb, sqlServer, mysql, oracle, postgres, singlestore, sqlite, sqlite3]

const BY_DRIVER = new Map<string, CteDialect>([
  ['better-sqlite3', sqlite],
  ['sqljs', sqlite],
  ['sqlite', sqlite3],
  ['postgres', postgres],
  ['mariadb', mariadb],
  ['mysql', mysql],
  ['mssql', sqlServer],
  ['oracle', oracle],
])

export function cteDialectNamed(name: unknown): CteDialect {
  const names = DIALECTS.map((dialect) => dialect.name)
  assertOneOf('The dialect', name, names, 'UNSUPPORTED_DRIVER')
  return DIALECTS.find((dialect) => dialect.name === name)!
}

export function cteDialectFor(dataSource: DataSource): CteDialect {
  const dialect = BY_DRIVER.get(serverTypeOf(dataSource))
  if (dialect) return dialect
  throw new SearchError(
    'UNSUPPORTED_DRIVER',
    `Expressions do not know the driver "${dataSource.options.type}". Use one of: ${[...BY_DRIVER.keys()].join(', ')}. ` +
      "If it speaks the SQL of one of those, say so: withCte(builder, { dialect: 'postgres' }).",
  )
}
