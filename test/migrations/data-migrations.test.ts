import {
  Table,
  TableColumn,
  type DataSource,
  type DataSourceOptions,
  type MigrationInterface,
  type QueryRunner,
} from 'typeorm'
import { searchable, searchStatus, withoutSearchSync, withSearch } from '../../src'
import { usePrinted } from '../support/console'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP } from '../support/search-source'
import { Card, cardsOf } from '../writes/memo'
import { Book, Country, LIBRARY, Publisher, Review } from '../writes/library'

type Step = (runner: QueryRunner) => Promise<unknown>

function migrationsOf(...steps: Step[]) {
  return steps.map(
    (step, i) =>
      class implements MigrationInterface {
        name = `Step${1_700_000_000_000 + i}`
        up = step
        down = async () => {}
      },
  )
}

function tableOf({ manager }: QueryRunner, entity: new () => object | string): Table {
  const { metadata } = manager.getRepository(entity)
  return Table.create(metadata, manager.connection.driver)
}

describeEachDatabase('an old data migration', (database) => {
  usePrinted()
  let dataSource: DataSource
  afterEach(() => dataSource.destroy())
  const open = async (entities: object[], ...steps: Step[]) => {
    dataSource = await openScratch(database, (options) =>
      withSearch({ ...options, entities, migrations: migrationsOf(...steps) } as DataSourceOptions),
    )
  }

  const createOldCards: Step = async (runner) => {
    await runner.query('CREATE TABLE card (id int PRIMARY KEY, text varchar(99), views int)')
    await runner.query("INSERT INTO card VALUES (1, 'fox', 0), (2, 'fox', 0)")
  }
  const createOtherTables: Step = async (runner) => {
    for (const metadata of dataSource.entityMetadatas)
      await runner.createTable(Table.create(metadata, dataSource.driver), true)
  }
  const updateCard: Step = (runner) => runner.manager.update(Card, 1, { text: 'hen' })
  const addTitle: Step = (runner) =>
    runner.query("ALTER TABLE card ADD title varchar(99) DEFAULT 'new' NOT NULL")

  test.each(['each', 'none', 'all'] as const)(
    'may precede an indexed column (transaction: %s)',
    async (transaction) => {
      await open([Card], createOldCards, updateCard, addTitle)
      await dataSource.runMigrations({ transaction })
      expect(await cardsOf(dataSource).search('new hen', { match: 'all' }).getKeys()).toEqual([1])
      expect(await searchStatus(dataSource)).toMatchObject([{ documents: 2, queued: 0 }])
    },
  )

  test('is indexed by the run that finishes what a failed one began', async () => {
    let isBroken = true
    await open([Card], createOldCards, updateCard, (runner) =>
      isBroken ? Promise.reject(new Error('broken')) : addTitle(runner),
    )
    jest.spyOn(dataSource.logger, 'logMigration').mockImplementation()
    await expect(dataSource.runMigrations({ transaction: 'each' })).rejects.toThrow('broken')
    isBroken = false
    await dataSource.runMigrations({ transaction: 'each' })
    expect(await cardsOf(dataSource).search('hen').getKeys()).toEqual([1])
  })

  test('may precede the column that links its rows to documents', async () => {
    await open(
      LIBRARY,
      (runner) => runner.query('CREATE TABLE review (id int PRIMARY KEY, text varchar(99))'),
      (runner) => runner.query("INSERT INTO review VALUES (1, 'old')"),
      (runner) => runner.manager.update(Review, 1, { text: 'new' }),
      async (runner) => {
        await runner.addColumn('review', new TableColumn({ name: 'bookId', type: 'int', default: 1 }))
        await createOtherTables(runner)
        await withoutSearchSync(() => runner.manager.insert(Book, { id: 1, title: 'book' }))
      },
    )
    await dataSource.runMigrations({ transaction: 'each' })
    expect(await searchable(dataSource.getRepository(Book)).search('new').getKeys()).toEqual([1])
  })

  test('may precede a table that its delete cascades to', async () => {
    await open(
      LIBRARY,
      async (runner) => {
        await runner.createTable(tableOf(runner, Country))
        await runner.manager.insert(Country, { id: 1, name: 'Atlantis' })
        await runner.manager.delete(Country, 1)
      },
      async (runner) => {
        await createOtherTables(runner)
        await runner.manager.insert(Publisher, { id: 1, name: 'Penguin' })
        await runner.manager.insert(Book, { id: 1, title: 'book', publisher: { id: 1 } })
      },
    )
    await dataSource.runMigrations({ transaction: 'each' })
    const books = searchable(dataSource.getRepository(Book))
    expect([await books.search('penguin').getKeys(), await books.verifyIndex()]).toEqual([[1], IN_STEP])
  })
})
