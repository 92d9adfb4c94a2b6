import type { DataSource, EntityMetadata, EntitySchema } from 'typeorm'
import type { Dialect } from '../dialects/dialect'
import { pendingLayout } from './search-index'
import { leasesLayout } from './search-lease'
import { pagesLayout } from './search-page'
import { queueLayout } from './search-queue'
import { segmentsLayout } from './search-segment'
import { Table } from './table'
import { entitySchemaOf, type TableLayout } from './table-layout'

const LAYOUTS = {
  pending: pendingLayout,
  segments: segmentsLayout,
  pages: pagesLayout,
  leases: leasesLayout,
  queue: queueLayout,
}
const ALL_LAYOUTS = Object.values(LAYOUTS) as TableLayout<object>[]

export type SearchTables = {
  [Name in keyof typeof LAYOUTS]: Table<InstanceType<(typeof LAYOUTS)[Name]['entity']>>
}

export function searchTablesOf(dataSource: DataSource): SearchTables {
  const tables = Object.keys(LAYOUTS).map((name, i) => [name, new Table(dataSource, ALL_LAYOUTS[i])])
  return Object.fromEntries(tables) as SearchTables
}

export function searchEntitySchemas(dialect: Dialect, tablePrefix: string): EntitySchema[] {
  return ALL_LAYOUTS.map((layout) => entitySchemaOf(layout, dialect, tablePrefix))
}

export function searchEntityMetadata(dataSource: DataSource): EntityMetadata[] {
  return ALL_LAYOUTS.map(({ entity }) => dataSource.getMetadata(entity))
}

export function isSearchEntity(target: unknown): boolean {
  return ALL_LAYOUTS.some(({ entity }) => entity === target)
}
