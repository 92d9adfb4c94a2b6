import { EntitySchema, type DataSource, type ObjectLiteral } from 'typeorm'
import type { SearchableDefinition, SearchRepository } from '../../src'
import type { TestDatabase } from '../../test/support/databases'
import { withScratch } from '../scratch'
import { load, type Corpus } from './corpus'
import { engineOf } from './engines/engine-of'
import { ourLibrary, releasedLibrary, type Library } from './libraries'
import { Native } from './native'

/** A table that is full, and that one version of the library indexes once `build` is called. */
export interface Indexed<Entity extends ObjectLiteral> {
  dataSource: DataSource
  repository: SearchRepository<Entity>
  build(): Promise<void>
  /** Of all the library's tables. */
  bytes(): Promise<number>
}

/** The same rows three times, each in a database of its own. */
export interface Contenders<Entity extends ObjectLiteral> {
  ours: Indexed<Entity>
  release: Indexed<Entity>
  native: Native<Entity>
}

export const INDEXED_TABLE = 'entry'

export function withContenders<Entity extends ObjectLiteral, Result>(
  database: TestDatabase,
  corpus: Corpus<Entity>,
  work: (contenders: Contenders<Entity>) => Promise<Result>,
): Promise<Result> {
  return withIndexed(database, corpus, ourLibrary, (ours) =>
    withIndexed(database, corpus, releasedLibrary(), (release) =>
      withNative(database, corpus, (native) => work({ ours, release, native })),
    ),
  )
}

export function withIndexed<Entity extends ObjectLiteral, Result>(
  database: TestDatabase,
  corpus: Corpus<Entity>,
  library: Library,
  work: (indexed: Indexed<Entity>) => Promise<Result>,
): Promise<Result> {
  const { columns, fields, standalone } = corpus
  const engine = engineOf(database)
  const entity = new EntitySchema<Entity>({ name: INDEXED_TABLE, columns })
  library.defineSearchable(entity, { fields, standalone } as SearchableDefinition<Entity>)
  const fillAndWork = async (dataSource: DataSource) => {
    await load(dataSource, entity, corpus.rows(), library.withoutSearchSync)
    await dataSource.query(engine.analyze(INDEXED_TABLE))
    const repository = library.searchable(dataSource.getRepository(entity))
    const bytes = () => engine.bytesOf(dataSource, 'search_')
    return work({ dataSource, repository, build: () => repository.reindex(), bytes })
  }
  return withScratch(database, { entities: [entity] }, fillAndWork, library.withSearch)
}

export function withNative<Entity extends ObjectLiteral, Result>(
  database: TestDatabase,
  corpus: Corpus<Entity>,
  work: (native: Native<Entity>) => Promise<Result>,
): Promise<Result> {
  const entity = new EntitySchema<Entity>({ name: 'native', columns: corpus.columns })
  return withScratch(database, { entities: [entity] }, async (dataSource) => {
    await load(dataSource, entity, corpus.rows())
    return work(new Native(dataSource, entity, engineOf(database), corpus))
  })
}
