import { EntitySchema, type QueryRunner } from 'typeorm'
import { Connection } from '../dialects/connection'
import { SearchQueue } from '../entities/search-queue'
import type { Sql } from '../sql/sql'
import { buildMetadata } from '../typeorm/build-metadata'
import { dataSourceOf } from '../typeorm/data-source-of'
import { quotedColumn, quotedTable } from '../typeorm/metadata'

/*
 * Formats 1 and 2 kept each document's words in `document`, and derived their other tables from those. Listed here
 * are the columns that tell each table from an application's own, and those that an upgrade reads.
 */
const COLUMNS = {
  index: ['partition', 'term', 'document', 'hits'],
  run: ['partition', 'term', 'postings', 'first', 'last'],
  term: ['partition', 'folded', 'stem', 'leads', 'generation'],
  document: ['indexId', 'document', 'part', 'revision', 'partition', 'key', 'standalone', 'stems', 'forms'],
  total: ['indexId', 'bucket', 'documents', 'generation', 'epoch'],
  delta: ['indexId', 'id', 'bucket', 'documents', 'terms'],
}
/** Those that only format 2 has. */
const LATER_COLUMNS: Partial<typeof COLUMNS> = { total: ['fingerprint', 'layout'], delta: ['fingerprint'] }

export type FormerName = keyof typeof COLUMNS

/** A table of an earlier format that the database has. */
export interface FormerTable {
  name: Sql
  /** Undefined for a column that its format lacks. */
  column(property: string): Sql | undefined
}

export async function formerTablesOf(runner: QueryRunner): Promise<Map<FormerName, FormerTable>> {
  const [connection, dataSource] = [new Connection(runner), dataSourceOf(runner)]
  const prefix = dataSource.getMetadata(SearchQueue).givenTableName!.slice(0, -'queue'.length)
  const found = new Map<FormerName, FormerTable>()
  for (const [name, columns] of Object.entries(COLUMNS) as [FormerName, string[]][]) {
    // The names go through the DataSource's naming strategy, as they did when the tables were made.
    const all = [...columns, ...(LATER_COLUMNS[name] ?? [])]
    const schema = new EntitySchema({
      name: `Search${name[0].toUpperCase()}${name.slice(1)}`,
      tableName: prefix + name,
      columns: Object.fromEntries(all.map((column, i) => [column, { type: String, primary: i === 0 }])),
    })
    const [metadata] = buildMetadata(dataSource, [schema])
    const existing = await connection.columnNamesOf(metadata)
    const column = (property: string): Sql | undefined => {
      const own = metadata.findColumnWithPropertyName(property)!
      return existing.has(own.databaseName.toLowerCase()) ? quotedColumn(own) : undefined
    }
    if (columns.every(column)) found.set(name, { name: quotedTable(metadata), column })
  }
  return found
}
