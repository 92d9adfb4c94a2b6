import type { DataSource, DataSourceOptions } from 'typeorm'

/** An empty database of one test's own. */
export interface ScratchDatabase {
  options: DataSourceOptions
  /** What an application does once its tables exist. */
  afterSynchronize?(dataSource: DataSource): Promise<void>
  drop(): Promise<void>
}

export type DatabaseId =
  | 'sqlite'
  | 'sqlite3'
  | 'sqljs'
  | 'libsql'
  | 'postgres'
  | 'postgres18'
  | 'citus'
  | 'mariadb'
  | 'mysql'
  | 'mssql'

export interface TestDatabase {
  /** What TEST_DATABASES calls it. */
  id: DatabaseId
  name: string
  family: 'sqlite' | 'postgres' | 'mysql' | 'mssql'
  /** A second DataSource with the same options sees the same data. */
  shareable: boolean
  create(): Promise<ScratchDatabase>
  /** What really answers, such as MariaDB behind `type: 'mysql'`. */
  serverVersion?(): Promise<string>
}
