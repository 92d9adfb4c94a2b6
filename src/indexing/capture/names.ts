import { digest } from '../../util/digest'
import type { SearchContext } from '../search-context'

function hash(length: number, ...parts: unknown[]): string {
  return digest(JSON.stringify(parts)).toString('hex').slice(0, length)
}

/** Starts the name of each trigger that writes to this DataSource's outbox. A name may have 63 characters. */
export function triggerPrefix({ settings: { tablePrefix }, tables }: SearchContext): string {
  const readable = tablePrefix.toLowerCase().replace(/\W/g, '_').slice(0, 16)
  return `${readable}capture_${hash(4, tables.queue.metadata.tableName)}_`
}

export function indexTriggerPrefix(context: SearchContext, indexId: string): string {
  return triggerPrefix(context) + Buffer.from(indexId, 'base64url').toString('hex')
}

/** On PostgreSQL, the schemas of a table and of the outbox. Elsewhere there are none. */
export interface Schemas {
  table?: string
  outbox?: string
}

/** What the entities say of those. A search path may lead elsewhere. */
export function declaredSchemas({ dataSource, dialect, tables }: SearchContext, table: string): Schemas {
  if (!dialect.session) return {}
  const { searchSchema = 'public' } = dataSource.driver as { searchSchema?: string }
  return {
    table: table.split('.').at(-2) ?? searchSchema,
    outbox: tables.queue.metadata.schema ?? searchSchema,
  }
}

/** The outboxes of several schemas may follow one table. */
export function triggerSetName(
  context: SearchContext,
  indexId: string,
  table: string,
  schemas: Schemas,
): string {
  return `${indexTriggerPrefix(context, indexId)}_${hash(8, identityOf(table, schemas), schemas.outbox)}`
}

/**
 * Names an index and a table in a statement's mark. It is the same in every version of an application, so triggers
 * that one version made understand the marks of another.
 */
export function tokenOf(
  context: SearchContext,
  indexId: string,
  table: string,
  schemas = declaredSchemas(context, table),
): string {
  return hash(8, context.tables.queue.metadata.tableName, indexId, identityOf(table, schemas))
}

/** A table beside its outbox goes by its bare name, whether a DataSource or a search path has chosen the schema. */
function identityOf(table: string, schemas: Schemas): unknown {
  if (!schemas.outbox) return table
  const name = table.split('.').at(-1)
  return schemas.table === schemas.outbox ? name : [name, schemas.table, schemas.outbox]
}
