import type { DataSource } from 'typeorm'
import { serverTypeOf } from '../typeorm/server-type'
import { mariadbTriggers, mysqlTriggers } from './triggers/mysql'
import { postgresTriggers } from './triggers/postgres'
import { sqliteTriggers } from './triggers/sqlite'
import type { TriggerDialect } from './triggers/trigger-dialect'

const DIALECTS: Record<string, TriggerDialect | undefined> = {
  postgres: postgresTriggers,
  mariadb: mariadbTriggers,
  mysql: mysqlTriggers,
  sqlite: sqliteTriggers,
  'better-sqlite3': sqliteTriggers,
  sqljs: sqliteTriggers,
}

/** Undefined for SQL Server, where any trigger breaks the OUTPUT clause that TypeORM sends. */
export function triggerDialectFor(dataSource: DataSource): TriggerDialect | undefined {
  return DIALECTS[serverTypeOf(dataSource)]
}
