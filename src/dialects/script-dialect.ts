import type { DataSource, EntityMetadata } from 'typeorm'
import { compileSql } from '../sql/sql'
import { tableNameOf, type ColumnMetadata } from '../typeorm/metadata'
import { dialectFor } from './dialect-for'
import { postgres, storingInRow } from './postgres'
import { PUBLIC_ROLES } from './postgres-rights'
import { sqlServer } from './sql-server'
import { sqlite } from './sqlite'

/** How to write a script for a database's own client. A script can ask the database nothing before it runs. */
export interface ScriptDialect {
  /** What the script needs of its session. */
  readonly preamble: readonly string[]
  /** A role sees a table's triggers only with the right to change them. Without it, it would take them for lost. */
  readonly hidesTriggers?: boolean
  /** The statements as the client takes them. */
  join(statements: readonly string[]): string
  /** TypeORM's `create` for `table`, in a form that does nothing if the table exists. */
  unlessExists(create: string, table: EntityMetadata): string
  /** What `finishTables` does to the library's `tables`. `pageData` is the column that is stored in its row. */
  finish(tables: readonly EntityMetadata[], pageData: ColumnMetadata): string[]
  /** A role's name as GRANT takes it. Undefined where there are no roles. */
  quoteRole?(role: string): string
  /** Lets the quoted role reach the tables, where that is a right of its own. */
  grantSchemas?(tables: readonly EntityMetadata[], role: string): string[]
}

const quoting =
  (open: string, close = open) =>
  (name: string): string =>
    open + name.replaceAll(close, close + close) + close

const literal = quoting("'")

const standard: ScriptDialect = {
  preamble: [],
  join: (statements) => statements.map((statement) => `${statement};\n`).join(''),
  unlessExists: (create) => create.replace(/^CREATE TABLE /, '$&IF NOT EXISTS '),
  finish: () => [],
}

const forPostgres: ScriptDialect = {
  ...standard,
  finish(tables, pageData) {
    const revoke = `REVOKE ALL ON ${tables.map(tableNameOf).join(', ')} FROM`
    const ifRolesExist = PUBLIC_ROLES.map(
      (role) => `  IF to_regrole('${role}') IS NOT NULL THEN ${revoke} ${role} CASCADE; END IF;\n`,
    )
    return [
      compileSql(storingInRow(pageData), String).sql,
      `${revoke} PUBLIC CASCADE`,
      `DO $search$ BEGIN\n${ifRolesExist.join('')}END $search$`,
    ]
  },
  quoteRole: quoting('"'),
  grantSchemas: (tables, role) =>
    [...new Set(tables.flatMap(({ schema }) => schema ?? []))].map(
      (schema) => `GRANT USAGE ON SCHEMA ${quoting('"')(schema)} TO ${role}`,
    ),
}

const forMysql: ScriptDialect = {
  ...standard,
  hidesTriggers: true,
  // A trigger keeps the character set of the session that created it.
  preamble: ['SET NAMES utf8mb4'],
  // The client cuts at every semicolon, even inside a trigger's body.
  join: (statements) =>
    statements.some((statement) => statement.includes(';'))
      ? `DELIMITER ;;\n${statements.map((statement) => `${statement};;\n`).join('')}DELIMITER ;\n`
      : standard.join(statements),
  // An account is user@host, and only the user's name can have another @.
  quoteRole: (role) =>
    role
      .split(/@(?!.*@)/s)
      .map(quoting('`'))
      .join('@'),
}

const forSqlServer: ScriptDialect = {
  ...standard,
  unlessExists: (create, table) => `IF OBJECT_ID(N${literal(tableNameOf(table))}, 'U') IS NULL ${create}`,
  // TypeORM puts names in double quotes, which sqlcmd by default takes for text.
  preamble: ['SET QUOTED_IDENTIFIER ON'],
  quoteRole: quoting('[', ']'),
}

export function scriptDialectFor({ options }: DataSource): ScriptDialect {
  const dialect = dialectFor(options)
  if (dialect === sqlite) return standard
  return dialect === postgres ? forPostgres : dialect === sqlServer ? forSqlServer : forMysql
}
