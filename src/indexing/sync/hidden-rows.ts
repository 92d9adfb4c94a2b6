import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { hasKey, keysPerCondition, type Key } from '../../definition/key-parts'
import { sql } from '../../sql/sql'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { quotedAlias, quotedColumn, quotedTable } from '../../typeorm/metadata'
import { chunks, unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import type { EntityConnections } from './connections'
import { hopCondition, joinsAlong } from './route-joins'
import { EVERYTHING, OWN_ROWS, watchesOf, type Route } from './routes'
import { keyPages } from './row-pages'
import type { Viewer } from './visibility'

/*
 * Under row-level security a row that a statement does not find may still exist. What depends on such a row is
 * left as it is, and reported. Where two related tables both have policies, their rows are taken to go together.
 */

export function hides({ visibility }: Viewer, table: EntityMetadata): boolean {
  return visibility.restricted.includes(table.tablePath)
}

export function hidesAnyOf(viewer: Viewer, index: IndexDefinition): boolean {
  return watchesOf(index).some(({ table }) => hides(viewer, table))
}

/**
 * Whether a written row may belong to documents that cannot be found from here. A viewer who `ownsRow` sees all
 * documents of it, unless tenants share a table on the way.
 */
export function mayLeadToHidden(
  viewer: Viewer,
  { id, index, hops, sharedTables }: Route,
  ownsRow = viewer.visibility.isWriters,
): boolean {
  if (id === OWN_ROWS) return false
  if (id === EVERYTHING) return hidesAnyOf(viewer, index)
  if (![index.metadata, ...hops.map(({ table }) => table)].some((table) => hides(viewer, table))) return false
  return !ownsRow || sharedTables.some((table) => !hides(viewer, table))
}

/** Those of `keys` whose documents may lack a related row. */
export async function withHiddenRelatives(
  viewer: EntityConnections,
  index: IndexDefinition,
  keys: readonly Key[],
): Promise<Key[]> {
  const [{ data }, { columns }] = [viewer, index.keys]
  const found: Key[] = []
  for (const { table, row } of watchesOf(index)) {
    const [hop, before] = [row.hops.at(-1), row.hops.slice(0, -1)]
    if (!hop || !hides(viewer, table)) continue
    if (!hop.refers) {
      // A hidden row may refer to a visible one, and no query can find that out.
      if (hides(viewer, before.at(-1)?.table ?? index.metadata)) continue
      return [...keys]
    }
    const target = sql`${quotedTable(table)} ${quotedAlias(dataSourceOf(table), `t${row.hops.length}`)}`
    const refersToNothing = [
      ...hop.from.map((column) => sql`${quotedColumn(column, `t${before.length}`)} IS NOT NULL`),
      sql`NOT EXISTS (SELECT 1 FROM ${target} WHERE ${hopCondition(hop, before.length)})`,
    ]
    for (const batch of chunks(keys, keysPerCondition(columns))) {
      const where = [hasKey(data.dialect, columns, batch, 't0'), ...refersToNothing]
      for await (const page of keyPages(data, {
        key: columns,
        alias: 't0',
        joins: joinsAlong(before),
        where,
      }))
        found.push(...page)
    }
  }
  return found
}

/** `cause` is the database's error, for a policy that fails without its setting. */
export function hiddenRowsError(viewer: Viewer, index: IndexDefinition, cause?: unknown): SearchError {
  const tables = unique(
    watchesOf(index).flatMap(({ table }) => (hides(viewer, table) ? `"${table.tablePath}"` : [])),
  )
  const failure = cause instanceof Error ? ` (${cause.message})` : ''
  return new SearchError(
    'ROWS_HIDDEN',
    `Row-level security on ${tables.join(' and ')} may hide rows that the index "${index.name}" needs${failure}, so ` +
      'their documents were left as they are. Run the worker, reindex() and verifyIndex() as a role that has ' +
      'BYPASSRLS or a policy USING (true).',
    { cause },
  )
}

export function isHiddenRowsError(error: unknown): boolean {
  return error instanceof SearchError && error.code === 'ROWS_HIDDEN'
}
