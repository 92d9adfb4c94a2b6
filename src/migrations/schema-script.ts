import { Table, type DataSource, type EntityMetadata } from 'typeorm'
import { ownTableGrants } from '../dialects/missing-rights'
import { scriptDialectFor } from '../dialects/script-dialect'
import { searchEntityMetadata } from '../entities/search-tables'
import { triggeredTables, triggerStatements } from '../indexing/capture/trigger-set'
import { contextOf, type SearchContext } from '../indexing/search-context'
import { watchesOf } from '../indexing/sync/routes'
import { withRunner } from '../indexing/sync/transactions'
import { tableNameOf } from '../typeorm/metadata'
import { inOwningCopy } from '../typeorm/owning-copy'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'

export interface SchemaScriptOptions {
  /** The roles that search and write. */
  grant?: readonly string[]
  /** The script is for the `indexDataSource`, and not for the entities' database. */
  indexDatabase?: boolean
}

/** The SQL that does what the library's migration does to the schema, for other tools. It can be run again. */
export const schemaScript = inOwningCopy(
  'schemaScript',
  async (dataSource: DataSource, { grant = [], indexDatabase }: SchemaScriptOptions): Promise<string> => {
    const own = contextOf(dataSource)
    if (indexDatabase && !own.settings.indexDataSource) {
      throw new SearchError(
        'INVALID_ARGUMENT',
        'This DataSource has no indexDataSource, so its own script has all tables. Leave --index-database out.',
      )
    }
    const context = indexDatabase ? await own.indexContext() : own
    const script = scriptDialectFor(context.dataSource)
    const sections: [string, string[]][] = [
      ["The search index's tables", [...script.preamble, ...(await tableStatements(context))]],
      ['The triggers. Run this after any change of the tables that they are on', triggerStatements(context)],
      ['The rights', grant.flatMap((role) => grantStatements(context, role))],
    ]
    return sections
      .flatMap(([title, statements]) =>
        statements.length > 0 ? `-- ${title}.\n${script.join(statements)}` : [],
      )
      .join('\n')
  },
)

async function tableStatements(context: SearchContext): Promise<string[]> {
  const { dataSource } = context
  const [script, tables] = [scriptDialectFor(dataSource), searchEntityMetadata(dataSource)]
  const creations = await withRunner(context, undefined, async (runner) => {
    const creationOf = async (table: EntityMetadata): Promise<string[]> => {
      runner.enableSqlMemory()
      try {
        await runner.createTable(Table.create(table, dataSource.driver))
        return runner.getMemorySql().upQueries.map(({ query }) => script.unlessExists(query, table))
      } finally {
        runner.disableSqlMemory()
      }
    }
    const statements: string[] = []
    for (const table of tables) statements.push(...(await creationOf(table)))
    return statements
  })
  const pageData = context.tables.pages.metadata.findColumnWithPropertyName('data')!
  return [...creations, ...script.finish(tables, pageData)]
}

function grantStatements(context: SearchContext, name: string): string[] {
  const { dataSource, indexes } = context
  const script = scriptDialectFor(dataSource)
  if (!script.quoteRole)
    throw new SearchError('UNSUPPORTED_FEATURE', 'SQLite has no roles to grant rights to. Leave --grant out.')
  const [role, own] = [script.quoteRole(name), searchEntityMetadata(dataSource)]
  const read = indexes.flatMap(watchesOf).map(({ table }) => table)
  return [
    ...(script.grantSchemas?.([...own, ...read], role) ?? []),
    ...ownTableGrants(own, role),
    ...unique(read.map(tableNameOf)).map((table) => `GRANT SELECT ON ${table} TO ${role}`),
    ...(script.hidesTriggers ? triggeredTables(context) : []).map(
      (table) => `GRANT TRIGGER ON ${table} TO ${role}`,
    ),
  ]
}
