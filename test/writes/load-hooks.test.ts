import {
  AfterLoad,
  Column,
  Entity,
  ManyToMany,
  JoinTable,
  PrimaryColumn,
  RelationId,
  type DataSource,
  type DataSourceOptions,
} from 'typeorm'
import { Searchable, searchable, SearchField, withSearch } from '../../src'
import type { TestDatabase } from '../support/databases'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP } from '../support/search-source'
import { unfollowedSql } from '../support/statements'

let dataSource: DataSource

@Entity('shelf')
class Shelf {
  @PrimaryColumn() id: number
  @Column() name: string
}

@Entity('jar')
@Searchable({ defaults: { typos: false } })
class Jar {
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @ManyToMany(() => Shelf) @JoinTable() shelves: Shelf[]
  @RelationId((jar: Jar) => jar.shelves) shelfIds: number[]
  @SearchField() place: string

  @AfterLoad() async locate() {
    const [{ name }] = await dataSource.getRepository(Shelf).find({ order: { id: 'ASC' } })
    const [{ one }] = await dataSource.query('SELECT 1 AS one')
    await dataSource
      .query('SELECT nothing FROM nowhere')
      .catch(() => 'An error that is caught fails no write.')
    this.place = `${name} row${one} ${this.shelfIds.map((id) => `shelf${id}`).join(' ')}`
  }
}

async function open(database: TestDatabase, more: object) {
  dataSource = await openScratch(database, (options) =>
    withSearch({ ...options, entities: [Shelf, Jar], synchronize: true, ...more } as DataSourceOptions),
  )
  await dataSource.manager.insert(Shelf, { id: 1, name: 'cellar' })
  return searchable(dataSource.getRepository(Jar))
}

describeEachDatabase('loading entities', (database) => {
  afterEach(() => dataSource.destroy())

  test('reads nothing from the query cache', async () => {
    const jars = await open(database, { cache: { alwaysEnabled: true, duration: 600_000 } })
    await jars.insert({ id: 1, text: 'fox' })
    const search = jars.search('fox whale').query((builder) => builder.cache(true))
    expect(await search).toMatchObject([{ text: 'fox' }])

    await dataSource.manager.update(Shelf, 1, { name: 'attic' })
    await jars.createQueryBuilder().relation('shelves').of(1).add(1)
    await jars.update(1, { text: 'whale' })
    expect(await jars.search('fox cellar').getKeys()).toEqual([])
    expect(await jars.search('whale attic shelf1', { match: 'all' }).getKeys()).toEqual([1])
    expect(await search).toMatchObject([{ text: 'whale' }])

    await unfollowedSql(dataSource, `UPDATE jar SET "text" = 'owl'`)
    expect(await jars.verifyIndex({ repair: true })).toEqual({ ...IN_STEP, stale: 1 })
  })

  test("leaves the application's own use of the cache alone", async () => {
    const jars = await open(database, { cache: { alwaysEnabled: true, duration: 600_000 } })
    await jars.insert({ id: 1, text: 'fox' })
    await dataSource.manager.find(Shelf)
    await dataSource.manager.update(Shelf, 1, { name: 'attic' })
    expect(await dataSource.manager.find(Shelf)).toMatchObject([{ name: 'cellar' }])
  })

  test('needs no second connection for the queries of an afterLoad hook', async () => {
    const jars = await open(database, { poolSize: 2 })
    const ids = Array.from({ length: 30 }, (_, i) => i + 1)
    await Promise.all(ids.map((id) => jars.save({ id, text: 'fox' })))
    const pages = await Promise.all(ids.map(() => jars.search('cellar').take(2)))
    expect([pages.flat().length, await jars.search('row1').getCount()]).toEqual([60, 30])
  })
})
