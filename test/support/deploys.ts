import { DataSource, EntitySchema, type DataSourceOptions } from 'typeorm'
import {
  defineSearchable,
  searchable,
  searchStatus,
  withSearch,
  type SearchableDefinition,
  type SearchSettings,
} from '../../src'
import type { ScratchDatabase, TestDatabase } from './databases'

export interface Page {
  id: number
  site: number
  kind: string
  title: string
  body: string
}

const [number, text] = [{ type: Number }, { type: String }]
const columns = { id: { ...number, primary: true }, site: number, kind: text, title: text, body: text }

/** Every third is a blog, and every second is on site 1. */
export function pagesOf(count: number, first = 0): Page[] {
  return Array.from({ length: count }, (_, i) => first + i).map((id) => ({
    id,
    site: 1 + (id % 2),
    kind: id % 3 ? 'news' : 'blog',
    title: 'running foxes',
    body: 'far',
  }))
}

/** Gives each test of the enclosing `describe` a database, on which it starts versions of one application. */
export function useDeploys(database: TestDatabase) {
  let [scratch, opened]: [ScratchDatabase?, DataSource[]?] = []
  beforeEach(async () => {
    scratch = await database.create()
    opened = []
  })
  afterEach(async () => {
    for (const dataSource of opened!) if (dataSource.isInitialized) await dataSource.destroy()
    await scratch!.drop()
  })

  /** Without a definition, the entity is not searchable yet. */
  return async function start(
    definition?: SearchableDefinition<Page>,
    options: Partial<DataSourceOptions> = {},
    settings?: SearchSettings,
  ) {
    const entity = new EntitySchema<Page>({ name: 'page', columns })
    if (definition) defineSearchable(entity, definition)
    const all = { ...scratch!.options, entities: [entity], ...options } as DataSourceOptions
    const dataSource = new DataSource(withSearch(all, settings))
    opened!.push(dataSource)
    await dataSource.initialize()
    const status = async () => (await searchStatus(dataSource))[0]
    return { dataSource, entity, status, pages: searchable(dataSource.getRepository(entity)) }
  }
}
