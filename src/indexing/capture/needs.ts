import type { IndexDefinition } from '../../definition/index-definition'
import type { Capture, KeyColumn, NotedRows, Reference } from '../../dialects/triggers/trigger-dialect'
import { kindOf } from '../../typeorm/column-kind'
import { databaseTypeOf, type ColumnMetadata } from '../../typeorm/metadata'
import { entryOf } from '../../util/collections'
import { watchesOf, type Watch } from '../sync/routes'
import { cascadesInto } from './cascades'

/** What an index needs noted, by the path of each table. `references` are those whose cascades fire no triggers. */
export function needsOf(index: IndexDefinition, references: readonly Reference[]): Map<string, Capture> {
  const needs = new Map<string, Capture>()
  const of = (table: string): Capture => entryOf(needs, table, () => ({ rows: [], cascades: [] }))
  for (const watch of watchesOf(index)) of(watch.table.tablePath).rows.push(notedRowsOf(watch))
  const watched = new Map([...needs].map(([table, { rows }]) => [table, rows]))
  for (const cascade of cascadesInto(watched, references)) of(cascade.steps[0].parent).cascades.push(cascade)
  return needs
}

function notedRowsOf({ columns, row, link }: Watch): NotedRows {
  return {
    route: row.id,
    key: row.match.map(keyColumnOf),
    reads: [...columns].sort(),
    link: link && { route: link.route.id, key: link.columns.map(keyColumnOf) },
  }
}

function keyColumnOf(column: ColumnMetadata): KeyColumn {
  const [name, kind] = [column.databaseName, kindOf(column)]
  // A bare `timestamp` is MySQL's. PostgreSQL's is spelt out.
  if (/^timestamp( with time zone)?$/.test(databaseTypeOf(column))) return { name, kind: 'instant' }
  return { name, kind: kind === 'bigint' ? 'integer' : kind }
}

/**
 * What `stored` triggers note, and what `needed` adds. Triggers thus only grow, and serve both versions of a rolling
 * deploy, in whatever order those start.
 */
export function united(stored: Capture, needed: Capture): Capture {
  const rows = new Map<string, NotedRows>()
  for (const own of [...stored.rows, ...needed.rows]) {
    const id = JSON.stringify([own.route, own.key, own.link])
    rows.set(id, { ...own, reads: [...new Set([...(rows.get(id)?.reads ?? []), ...own.reads])].sort() })
  }
  const cascades = new Map([...stored.cascades, ...needed.cascades].map((own) => [JSON.stringify(own), own]))
  return { rows: [...rows.values()], cascades: [...cascades.values()] }
}
