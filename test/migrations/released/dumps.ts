import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DefaultNamingStrategy, type DataSource } from 'typeorm'
import type { TestDatabase } from '../../support/databases'

class PrefixingStrategy extends DefaultNamingStrategy {
  override columnName(property: string, custom: string, prefixes: string[]): string {
    return `c_${super.columnName(property, custom, prefixes).toLowerCase()}`
  }
}

/** A folder of dumps, one for each family of databases. */
export interface DumpSet {
  folder: string
  format: 1 | 2
  /** The commit that wrote it. */
  release: string
  /** It has the further entities too, and other names for all tables and columns. */
  isFull: boolean
}

export const DUMP_SETS: DumpSet[] = [
  // Only for SQL Server. Its dumps were all written on Babelfish.
  { folder: 'format-1', format: 1, release: 'f8792c6', isFull: false },
  { folder: 'format-1-full', format: 1, release: 'f8792c6', isFull: true },
  { folder: 'format-2-full', format: 2, release: 'a0d4390', isFull: true },
]

/** The statements that make the library's tables, the application's tables, and the rows of both. */
export type Dump = Record<'migration' | 'tables' | 'rows', string[]>

/** The options and settings that name a dump's tables, and how the names of the library's then start. */
export function namingOf({ isFull }: DumpSet) {
  return isFull
    ? {
        options: { entityPrefix: 'app_', namingStrategy: new PrefixingStrategy() },
        settings: { tablePrefix: 'fts_' },
        prefix: 'app_fts_',
      }
    : { options: {}, settings: {}, prefix: 'search_' }
}

function pathOf({ folder }: DumpSet, { family }: TestDatabase): string {
  return join(__dirname, folder, `${family}.json`)
}

export function hasDump(set: DumpSet, database: TestDatabase): boolean {
  return existsSync(pathOf(set, database))
}

/** A long document repeats itself, and is stored as ⟦count×text⟧. */
export function writeDump(set: DumpSet, database: TestDatabase, dump: Dump): void {
  const rows = dump.rows.map((row) =>
    row.replace(/(.{1,140}?)\1{40,}/gs, (all, text: string) => `⟦${all.length / text.length}×${text}⟧`),
  )
  writeFileSync(pathOf(set, database), `${JSON.stringify({ ...dump, rows }, null, 2)}\n`)
}

/** Fills an empty database from a dump, with the rows of those tables that it `keeps`. */
export async function restore(
  set: DumpSet,
  database: TestDatabase,
  dataSource: DataSource,
  keeps: (table: string) => boolean = () => true,
): Promise<void> {
  const dump = JSON.parse(readFileSync(pathOf(set, database), 'utf8')) as Dump
  const rows = dump.rows
    .filter((row) => keeps(row.split(' ', 3)[2]))
    .map((row) => row.replace(/⟦(\d+)×(.*?)⟧/gs, (_, count: string, text: string) => text.repeat(+count)))
  for (const statement of [...dump.migration, ...dump.tables, ...rows]) await dataSource.query(statement)
  if (database.family === 'postgres')
    await dataSource.query("SELECT setval('migrations_id_seq', MAX(id)) FROM migrations")
}
