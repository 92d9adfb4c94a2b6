import { randomUUID } from 'node:crypto'
import { TableColumn, type DataSource, type MigrationInterface } from 'typeorm'
import { drainSearchQueue, dropSearchIndex, searchStatus, startSearchWorker } from '../../src'
import { contextOf } from '../../src/indexing/search-context'
import { usePrinted } from '../support/console'
import { pagesOf, useDeploys } from '../support/deploys'
import { describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { searchError } from '../support/search-source'
import { rawSql } from '../support/statements'
import { hasTriggers, notedIn, otherProgram, triggersIn } from '../support/triggers'

const [TITLE, BODY] = [{ fields: ['title'] }, { fields: ['body'] }] as const
const SYNCHRONIZE = { synchronize: true }

class Nothing implements MigrationInterface {
  name = 'Nothing1700000000000'
  async up() {}
  async down() {}
}

describeSomeDatabases(
  'the life of triggers',
  (database) => hasTriggers(database) && database.shareable,
  (database) => {
    const start = useDeploys(database)
    const printed = usePrinted()

    /** Sends the statements from a program that knows nothing of search. */
    async function elsewhere(dataSource: DataSource, ...statements: string[]) {
      const other = await otherProgram(database, dataSource)
      try {
        for (const statement of statements) await rawSql(other, statement)
      } finally {
        await other.destroy()
      }
    }

    async function dropsOf(dataSource: DataSource) {
      const names = await triggersIn(database, dataSource)
      return names.map(
        (name) => `DROP TRIGGER IF EXISTS ${name}${database.family === 'postgres' ? ' ON page' : ''}`,
      )
    }

    test('migration:run installs them when only a decorator changed, and its revert removes them', async () => {
      const before = await start(undefined, SYNCHRONIZE)
      await before.dataSource.runMigrations()
      expect(await triggersIn(database, before.dataSource)).toEqual([])
      const { dataSource, pages } = await start(TITLE, { migrationsRun: true })
      await rawSql(before.dataSource, `INSERT INTO page VALUES (1, 1, 'news', 'owls', '')`)
      expect(await notedIn(dataSource)).toEqual(['["1"]'])
      expect(await pages.search('owl').getKeys()).toEqual([1])
      await dataSource.undoLastMigration()
      expect(await triggersIn(database, dataSource)).toEqual([])
      await elsewhere(dataSource, 'DELETE FROM page')
    })

    test('capture: false and dropSearchIndex remove them', async () => {
      await expect(start(TITLE, {}, { capture: 'no' as never })).rejects.toEqual(
        searchError('INVALID_ARGUMENT', 'capture'),
      )
      await (await start(TITLE, SYNCHRONIZE)).pages.insert(pagesOf(1))
      const { dataSource, pages } = await start(TITLE, SYNCHRONIZE, { capture: false })
      expect(await triggersIn(database, dataSource)).toEqual([])
      await rawSql(dataSource, `UPDATE page SET title = 'owls'`)
      expect(await pages.search('owl').getCount()).toBe(0)

      await start(TITLE, SYNCHRONIZE)
      const after = await start(undefined, SYNCHRONIZE)
      expect(await triggersIn(database, dataSource)).not.toEqual([])
      await dropSearchIndex(after.dataSource, (await searchStatus(after.dataSource))[0].index)
      expect(await triggersIn(database, dataSource)).toEqual([])
    })

    test('lost ones are put back by a migration, a new process and a running one, and the index is checked', async () => {
      const running = await start(TITLE, SYNCHRONIZE)
      await running.pages.insert(pagesOf(2))
      const names = await triggersIn(database, running.dataSource)
      const ways = {
        owls: () => start(TITLE, { migrationsRun: true }),
        hens: () => start(TITLE),
        moths: () => ((contextOf(running.dataSource).capture.nextCheckAt = 0), running),
      }
      for (const [word, notice] of Object.entries(ways)) {
        await elsewhere(
          running.dataSource,
          ...(await dropsOf(running.dataSource)),
          `UPDATE page SET title = '${word}' WHERE id = 1`,
        )
        const { pages, dataSource } = await notice()
        expect(await pages.search(word).getKeys()).toEqual([1])
        expect(await triggersIn(database, dataSource)).toEqual(names)
      }
    })

    test('both versions of a rolling deploy have theirs, until the next migration', async () => {
      await (await start(TITLE, SYNCHRONIZE)).pages.insert(pagesOf(3))
      const current = await start(BODY, SYNCHRONIZE)
      const former = await start(TITLE, SYNCHRONIZE)
      await rawSql(current.dataSource, 'DELETE FROM search_queue')
      await former.pages.update(0, { body: 'owls' })
      await elsewhere(current.dataSource, `UPDATE page SET title = 'hens' WHERE id = 1`)
      expect(await notedIn(current.dataSource)).toEqual(['["0"]', '["1"]'])
      expect(await current.pages.search('owl').getKeys()).toEqual([0])
      // That search may have left work in the background, and SQLite refuses a migration beside any writer.
      await current.dataSource.destroy()

      const next = await start(BODY, { migrationsRun: true, migrations: [Nothing] })
      await elsewhere(next.dataSource, `UPDATE page SET title = 'moths'`)
      expect(await notedIn(next.dataSource)).not.toContain('["2"]')
    })

    test('another tool may add, rename, retype and drop any column, and rename the table', async () => {
      const { dataSource, pages } = await start({ fields: ['title', 'body'] }, SYNCHRONIZE)
      await pages.insert(pagesOf(2))
      const retype =
        { postgres: ['ALTER "id" TYPE bigint'], mysql: ['MODIFY "id" bigint'] }[database.family as 'mysql'] ??
        []
      const writes = (id: number) => [
        `INSERT INTO page VALUES (${id}, 1, 'blog', 'hens', 'near')`,
        `UPDATE page SET title = 'owls'`,
        `DELETE FROM page WHERE kind = 'blog'`,
      ]
      const changes = [
        ['RENAME COLUMN "body" TO "text"'],
        ['DROP COLUMN "text"', 'ADD COLUMN "body" varchar(255)'],
        retype,
        ['RENAME COLUMN "id" TO "number"'],
        ['RENAME COLUMN "number" TO "id"'],
      ]
      await elsewhere(
        dataSource,
        ...changes.flatMap((own, i) => [
          ...own.map((change) => `ALTER TABLE page ${change}`),
          ...writes(10 + i),
        ]),
        'ALTER TABLE page RENAME TO leaf',
        'ALTER TABLE leaf DROP COLUMN body',
        `UPDATE leaf SET title = 'moths'`,
        'ALTER TABLE leaf ADD COLUMN body varchar(255)',
        'ALTER TABLE leaf RENAME TO page',
      )
      expect(await pages.search('moth owl fox hen').getCount()).toBe(1)
      expect(await pages.search('moth').getCount()).toBe(1)
    })

    test("TypeORM's own change of a table is followed at once, though SQLite rebuilds the table for it", async () => {
      const { dataSource, pages } = await start(TITLE, SYNCHRONIZE)
      await pages.insert(pagesOf(2))
      const runner = dataSource.createQueryRunner()
      await runner.addColumn('page', new TableColumn({ name: 'more', type: 'integer', isNullable: true }))
      await runner.release()
      await elsewhere(dataSource, `UPDATE page SET title = 'owls' WHERE id = 1`)
      expect(await pages.search('owl').getKeys()).toEqual([1])
    })

    if (database.family !== 'sqlite')
      test('a migration by a user who may not create them goes through, and raw writes are compared', async () => {
        const owner = await start(TITLE, SYNCHRONIZE, { capture: false })
        await owner.dataSource.runMigrations()
        const user = `searchable_test_${randomUUID().slice(0, 8)}`
        const isPostgres = database.family === 'postgres'
        const url = Object.assign(new URL((owner.dataSource.options as any).url), {
          username: user,
          password: '',
        })
        const account = isPostgres ? user : `${user}@'${url.hostname}'`
        // On MySQL 8 with its binary log, even all rights on the database are not enough.
        const rights = /^[89]\./.test(isPostgres ? '' : owner.dataSource.driver.version!)
          ? 'ALL'
          : 'SELECT, INSERT, UPDATE, DELETE'
        await elsewhere(
          owner.dataSource,
          `CREATE USER ${account}`,
          `GRANT ${rights} ON ${isPostgres ? 'ALL TABLES IN SCHEMA public' : '*'} TO ${account}`,
        )
        try {
          const { dataSource, pages } = await start(TITLE, {
            migrationsRun: true,
            ...(isPostgres ? { extra: { options: `-c role=${user}` } } : { url: url.href }),
          })
          expect(printed()).toEqual([expect.stringContaining('could not be created')])
          await rawSql(dataSource, `INSERT INTO page VALUES (1, 1, 'news', 'owls', '')`)
          expect(await pages.search('owl').getKeys()).toEqual([1])
          await dataSource.destroy()
        } finally {
          await elsewhere(
            owner.dataSource,
            ...(isPostgres ? [`DROP OWNED BY ${user}`] : []),
            `DROP USER ${account}`,
          )
        }
      })

    if (database.family === 'mysql')
      test("with sync: 'queue' the worker finds a TRUNCATE", async () => {
        const { dataSource, pages } = await start(TITLE, SYNCHRONIZE, { sync: 'queue' })
        await pages.insert(pagesOf(3))
        await drainSearchQueue(dataSource)
        await elsewhere(dataSource, 'TRUNCATE page')
        const worker = startSearchWorker(dataSource, { intervalMs: 1 })
        await eventually(async () => expect(await pages.search('fox').getCount()).toBe(0)).finally(() =>
          worker.stop(),
        )
      })

    test('a TRUNCATE is followed, also when some keys come back', async () => {
      const { dataSource, pages } = await start(TITLE, SYNCHRONIZE)
      const truncate = database.family === 'sqlite' ? 'DELETE FROM page' : 'TRUNCATE page'
      await pages.insert(pagesOf(5))
      await elsewhere(dataSource, truncate, `INSERT INTO page VALUES (0, 1, 'news', 'foxes', '')`)
      expect(await pages.search('fox').getKeys()).toEqual([0])
      await elsewhere(dataSource, truncate)
      expect(await (await start(TITLE)).pages.search('fox').getCount()).toBe(0)
    })
  },
)
