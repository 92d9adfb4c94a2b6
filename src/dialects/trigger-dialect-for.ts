import type { DataSource } from 'typeorm'
import { cteDialectFor } from './cte/cte-dialect-for'
import { mariadbTriggers, mysqlTriggers } from './triggers/mysql'
import { postgresTriggers } from './triggers/postgres'
import { sqliteTriggers } from './triggers/sqlite'
import type { TriggerDialect } from './triggers/trigger-dialect'

const DIALECTS: Record<string, TriggerDialect | undefined> = {
  postgres: postgresTriggers,
  mariadb: mariadbTriggers,
  mysql: mysqlTriggers,
  sqlite: sqliteTriggers,
  sqlite3: sqliteTriggers,
}

/** Undefined for SQL Server, where any trigger breaks the OUTPUT clause that TypeORM sends. */
export function triggerDialectFor(dataSource: DataSource): TriggerDialect | undefined {
  return DIALECTS[cteDialectFor(dataSource).name]
}
