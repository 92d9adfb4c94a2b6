import 'reflect-metadata'
import { setImmediate } from 'node:timers/promises'
import { DataSource, EntitySchema, type DataSourceOptions, type ObjectLiteral } from 'typeorm'
import {
  defineSearchable,
  searchable,
  searchStatus,
  withoutSearchSync,
  withSearch,
  type SearchableDefinition,
  type SearchRepository,
  type SearchSettings,
} from '../../src'
import type { TestDatabase } from '../../test/support/databases'
import { bulkLoad } from './bulk-load'
import { onCleanUp } from './cleanup'
import { TABLE, type Corpus } from './corpus'
import type { Engine } from './engines/engine'
import { engineOf } from './engines/engine-of'
import { millisecondsOf, wallAndStallOf } from './timing'

/** A corpus in a database of its own, which lasts until `cleanUp()`. */
export class Table<Entity extends ObjectLiteral, Source extends Corpus<Entity> = Corpus<Entity>> {
  dataSource: DataSource
  /** Only a table with search can use its methods for searching. */
  repository: SearchRepository<Entity>
  /** Of the searched fields as they were loaded, in UTF-8. */
  textBytes: number

  private constructor(
    readonly corpus: Source,
    readonly engine: Engine,
    private readonly connection: DataSourceOptions,
    private readonly settings: SearchSettings | undefined,
  ) {}

  /** With search, but not yet indexed. */
  static searchable<Entity extends ObjectLiteral, Source extends Corpus<Entity>>(
    database: TestDatabase,
    corpus: Source & Corpus<Entity>,
    settings: SearchSettings = {},
  ): Promise<Table<Entity, Source>> {
    return Table.create<Entity, Source>(database, corpus, settings)
  }

  /** On a DataSource without search. */
  static plain<Entity extends ObjectLiteral, Source extends Corpus<Entity>>(
    database: TestDatabase,
    corpus: Source & Corpus<Entity>,
  ): Promise<Table<Entity, Source>> {
    return Table.create<Entity, Source>(database, corpus, undefined)
  }

  private static async create<Entity extends ObjectLiteral, Source extends Corpus<Entity>>(
    database: TestDatabase,
    corpus: Source & Corpus<Entity>,
    settings: SearchSettings | undefined,
  ): Promise<Table<Entity, Source>> {
    const engine = engineOf(database)
    const scratch = await database.create()
    onCleanUp(scratch.drop)
    // The driver's default journal, where the tests choose WAL.
    const connection = { ...scratch.options, enableWAL: false } as DataSourceOptions
    const table = new Table<Entity, Source>(corpus, engine, connection, settings)
    await table.open()
    onCleanUp(() => table.dataSource.destroy())
    await table.dataSource.synchronize()
    // The triggers are in place, as for any user. What they noted would be indexed by the first search, or twice.
    table.textBytes = await withoutSearchSync(() => bulkLoad(table.dataSource, engine, corpus))
    for (const { documents, queued, followedBy } of settings ? await searchStatus(table.dataSource) : []) {
      if (documents + queued > 0) throw new Error('Loading the table has reached its index.')
      if (followedBy !== 'triggers')
        throw new Error('The table has no triggers. Use a role that may create them.')
    }
    await table.reopen()
    return table
  }

  /** A further DataSource on the same database, which the caller destroys. */
  connect(settings: SearchSettings | undefined): Promise<DataSource> {
    const { columns, fields, standalone, scope, geo, vectors } = this.corpus
    const entity = new EntitySchema<Entity>({ name: TABLE, columns })
    const options = { ...this.connection, entities: [entity] }
    if (!settings) return new DataSource(options).initialize()
    const values = Object.fromEntries(
      standalone.map((name) => [name, { scope: name === scope, geo: name === geo }]),
    )
    defineSearchable(entity, { fields, standalone: values, vectors } as SearchableDefinition<Entity>)
    return new DataSource(withSearch(options, settings)).initialize()
  }

  /** Empties the library's cache. Returns the milliseconds for which it had to wait for merges first. */
  async reopen(): Promise<number> {
    const milliseconds = await millisecondsOf(() => this.dataSource.destroy())
    await this.open()
    return milliseconds
  }

  /** Returns the seconds that it took, with any merges that it left running. */
  async build(): Promise<number> {
    return ((await millisecondsOf(() => this.repository.reindex())) + (await this.reopen())) / 1000
  }

  /** Of all the library's tables, with their indexes. */
  async megabytes(): Promise<number> {
    return (await this.engine.bytesOf(this.dataSource, 'search_')) / 1e6
  }

  /** Times each `save()`. The total and the longest stall last until the merges that they caused have ended. */
  async saveEach(rows: Iterable<Entity>): Promise<{ samples: number[]; total: number; stall: number }> {
    const samples: number[] = []
    const { wall, stall } = await wallAndStallOf(async () => {
      for (const row of rows) {
        samples.push(await millisecondsOf(() => this.repository.save(row)))
        // As between a server's requests. A synchronous driver would otherwise keep merges from running.
        await setImmediate()
      }
      await this.dataSource.destroy()
    })
    await this.open()
    return { samples, total: wall, stall }
  }

  private async open(): Promise<void> {
    this.dataSource = await this.connect(this.settings)
    const repository = this.dataSource.getRepository<Entity>(TABLE)
    this.repository = this.settings ? searchable(repository) : (repository as SearchRepository<Entity>)
  }
}
