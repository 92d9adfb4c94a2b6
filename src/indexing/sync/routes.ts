import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { TableUse } from '../../definition/table-use'
import type { ColumnMetadata, RelationMetadata } from '../../typeorm/metadata'
import { memoized } from '../../util/once'

/** One join on the way from an index's entity to a table that it reads. */
export interface Hop {
  from: readonly ColumnMetadata[]
  table: EntityMetadata
  to: readonly ColumnMetadata[]
  /** `from` is a foreign key. Otherwise `to` is. */
  refers: boolean
  /** Many rows may lead to the same row of `table`. */
  converges: boolean
}

/** How a written row leads back to documents: after `hops` from the entity, `match` holds the row's values. */
export interface Route {
  id: string
  index: IndexDefinition
  hops: readonly Hop[]
  match: readonly ColumnMetadata[]
  /** The tables along the route whose rows many documents can share, such as tags. */
  sharedTables: readonly EntityMetadata[]
}

/** One place where an index reads a table. */
export interface Watch {
  table: EntityMetadata
  /** The database names of the columns that are read. */
  columns: ReadonlySet<string>
  /** Finds the documents that read a row now, by its primary key. */
  row: Route
  /** Finds the documents that read a row before it was deleted or unlinked, by the values that it had in `columns`. */
  link?: { route: Route; columns: readonly ColumnMetadata[] }
}

/** The id of the route whose keys are the entity's own. */
export const OWN_ROWS = ''
/** The id of the route that needs no key: it leads to every document. */
export const EVERYTHING = '*'
/** As the key of that route, it leaves out the rows that have no document, such as those that `unindex()` took out. */
export const STORED_ONLY = 'stored'

/** The entity's own table comes first. */
export const watchesOf = memoized((index: IndexDefinition): Watch[] =>
  watchesUnder(index, index.use, [], OWN_ROWS),
)

export function routeOf(index: IndexDefinition, id: string): Route | undefined {
  if (id === EVERYTHING) return { id, index, hops: [], match: [], sharedTables: [] }
  const routes = watchesOf(index).flatMap(({ row, link }) => (link ? [row, link.route] : [row]))
  return routes.find((route) => route.id === id)
}

function watchesUnder(index: IndexDefinition, use: TableUse, hops: readonly Hop[], id: string): Watch[] {
  const { deleteDateColumn, discriminatorColumn } = use.metadata
  const read = [...use.readColumns(), deleteDateColumn, discriminatorColumn].filter(
    (column) => column !== undefined,
  )
  const below = [...use.joins].flatMap(([relation, joined]) => {
    const steps = hopsOf(relation)
    const path = `${id}/${relation.propertyPath}`
    read.push(...steps[0].from)
    const junction =
      steps.length > 1 ? [watchOf(index, steps[0].table, [...hops, steps[0]], `${path}+`, [])] : []
    return [...junction, ...watchesUnder(index, joined, [...hops, ...steps], path)]
  })
  return [watchOf(index, use.metadata, hops, id, read), ...below]
}

function watchOf(
  index: IndexDefinition,
  table: EntityMetadata,
  hops: readonly Hop[],
  id: string,
  read: readonly ColumnMetadata[],
): Watch {
  const last = hops.at(-1)
  const columns = new Set(
    [...read, ...table.primaryColumns, ...(last?.to ?? [])].map(({ databaseName }) => databaseName),
  )
  const sharedTables = hops.filter(({ converges }) => converges).map((hop) => hop.table)
  return {
    table,
    columns,
    row: { id, index, hops, match: table.primaryColumns, sharedTables },
    link: last && {
      route: { id: `${id}<`, index, hops: hops.slice(0, -1), match: last.from, sharedTables },
      columns: last.to,
    },
  }
}

function hopsOf(relation: RelationMetadata): Hop[] {
  const table = relation.inverseEntityMetadata
  const owner = relation.isOwning ? relation : relation.inverseRelation!
  const referenced = (columns: ColumnMetadata[]): ColumnMetadata[] =>
    columns.map((column) => column.referencedColumn!)
  if (!relation.isManyToMany) {
    const [foreign, own] = [owner.joinColumns, referenced(owner.joinColumns)]
    const [from, to] = relation.isOwning ? [foreign, own] : [own, foreign]
    return [{ from, table, to, refers: relation.isOwning, converges: relation.isManyToOne }]
  }
  const sides = [owner.joinColumns, owner.inverseJoinColumns]
  const [near, far] = relation.isOwning ? sides : sides.reverse()
  // Where two relations name one inverse, TypeORM loads that through the last one's junction, by the first one's names.
  const junction = relation.junctionEntityMetadata!
  const inJunction = (columns: ColumnMetadata[]): ColumnMetadata[] =>
    columns.map((column) => junction.findColumnWithDatabaseName(column.databaseName) ?? column)
  return [
    { from: referenced(near), table: junction, to: inJunction(near), refers: false, converges: false },
    { from: inJunction(far), table, to: referenced(far), refers: true, converges: true },
  ]
}
