import type { IndexDefinition } from '../../definition/index-definition'
import {
  noFacts,
  type Capture,
  type TableFacts,
  type TriggerSet,
} from '../../dialects/triggers/trigger-dialect'
import { triggerDialectFor } from '../../dialects/trigger-dialect-for'
import { queueLayout } from '../../entities/search-queue'
import type { SearchContext } from '../search-context'
import { referencesOf } from './cascades'
import { declaredSchemas, tokenOf, triggerSetName } from './names'
import { needsOf } from './needs'

export function quotePath({ dataSource: { driver } }: SearchContext, path: string): string {
  return path
    .split('.')
    .map((part) => driver.escape(part))
    .join('.')
}

export function triggerSetOf(
  context: SearchContext,
  index: IndexDefinition,
  table: string,
  capture: Capture,
  facts = noFacts(),
  schemas = declaredSchemas(context, table),
): TriggerSet {
  const { dataSource, dialect, tables } = context
  const [{ metadata }, schema] = [tables.queue, schemas.outbox]
  const quote = (name: string): string => dataSource.driver.escape(name)
  const column = (property: string): string =>
    quote(metadata.findColumnWithPropertyName(property)!.databaseName)
  // MySQL looks a bare name up in the trigger's database. It stays bare where it can, so that a dump can be
  // restored under another name.
  const home = !schema && table.includes('.') && dataSource.driver.database
  const quoteTable = (path: string): string =>
    quotePath(context, home && !path.includes('.') ? `${home}.${path}` : path)
  return {
    name: triggerSetName(context, index.id, table, schemas),
    table,
    indexId: index.id,
    token: tokenOf(context, index.id, table, schemas),
    capture,
    facts,
    schema,
    outbox: {
      table: schema ? `${quote(schema)}.${quote(metadata.tableName)}` : quoteTable(metadata.tablePath),
      columns: Object.keys(queueLayout.columns).map(column).join(', '),
      id: column('id'),
      route: column('route'),
      key: column('key'),
      flag: column('retryAt'),
    },
    quote,
    quoteTable,
    withSettings: (statement) => dialect.withSettings?.(statement) ?? statement,
  }
}

/** The statements that create the triggers, for tables that are as the entities declare them. */
export function triggerStatements(context: SearchContext): string[] {
  const { dataSource, indexes, settings } = context
  const triggerDialect = settings.capture ? triggerDialectFor(dataSource) : undefined
  if (!triggerDialect) return []
  const references = triggerDialect.readReferences ? referencesOf(dataSource) : []
  return indexes.flatMap((index) =>
    [...needsOf(index, references)].flatMap(([table, capture]) => {
      const facts = declaredFacts(context, table)
      return facts
        ? triggerDialect.define(triggerSetOf(context, index, table, capture, facts)).statements
        : []
    }),
  )
}

/** The quoted names of the tables that those statements put triggers on. */
export function triggeredTables(context: SearchContext): string[] {
  const { dataSource, indexes, settings } = context
  const triggerDialect = settings.capture ? triggerDialectFor(dataSource) : undefined
  if (!triggerDialect) return []
  const references = triggerDialect.readReferences ? referencesOf(dataSource) : []
  const tables = new Set(indexes.flatMap((index) => [...needsOf(index, references).keys()]))
  return [...tables]
    .filter((table) => declaredFacts(context, table))
    .map((table) => quotePath(context, table))
}

/** Undefined for a view. */
function declaredFacts({ dataSource }: SearchContext, table: string): TableFacts | undefined {
  const entities = dataSource.entityMetadatas.filter(({ tablePath }) => tablePath === table)
  if (entities.some(({ tableType }) => tableType === 'view')) return undefined
  const uniques = entities.flatMap(({ uniques, indices }) => [
    ...uniques,
    ...indices.filter(({ isUnique, where }) => isUnique && !where),
  ])
  const generated = entities.flatMap(({ columns }) => columns.filter(({ asExpression }) => asExpression))
  return {
    ...noFacts(),
    uniques: uniques.map(({ columns }) => columns.map(({ databaseName: name }) => ({ name }))),
    generated: generated.map(({ databaseName }) => databaseName.toLowerCase()),
  }
}
