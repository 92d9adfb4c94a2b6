import { DataSource, EntitySchema } from 'typeorm'
import { searchable, SearchError, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, noteEntity, notesOf, searchError, useSearchable, type Note } from '../support/search-source'
import { loadAgain } from './second-copy'

const COPIES = {
  'the same TypeORM': loadAgain('the same TypeORM'),
  'another TypeORM': loadAgain('another TypeORM'),
}

test('the copies under test are copies', () => {
  const { 'the same TypeORM': same, 'another TypeORM': other } = COPIES
  expect([same.library.withSearch === withSearch, other.library.withSearch === withSearch]).toEqual([
    false,
    false,
  ])
  expect([same.typeorm.DataSource === DataSource, other.typeorm.DataSource === DataSource]).toEqual([
    true,
    false,
  ])
})

describeEachDatabase('a library that is loaded twice', (database) => {
  describe.each(Object.entries(COPIES))(
    'with %s, on the DataSource of the first copy',
    (_, { library, cte }) => {
      const Note = noteEntity(database)
      const dataSource = useSearchable(database, [Note])
      const notes = () => library.searchable(dataSource().getRepository(Note))
      beforeEach(() => notes().save(notesOf(['red fox', 'grey fox', 'hen'])))

      test('searches, inside a transaction too', async () => {
        expect(await notes().search('fox').getKeys()).toEqual([1, 2])
        expect(await library.searchAll(dataSource(), [Note], 'hen').getKeys()).toEqual([3])
        expect(await library.searchAll([notes().search('hen')]).getCounts()).toEqual([1])
        await dataSource().transaction(async (manager) => {
          await manager.update(Note, 3, { text: 'owl' })
          expect(
            await manager.getRepository(Note).extend(library.searchMixin()).search('owl').getKeys(),
          ).toEqual([3])
        })
      })

      test('pauses, checks and rebuilds the index', async () => {
        await library.withoutSearchSync(() => notes().update(3, { text: 'owl' }))
        expect(await notes().verifyIndex()).toEqual({ ...IN_STEP, stale: 1 })
        await notes().reindex()
        await library.startSearchWorker(dataSource()).stop()
        expect(await library.drainSearchQueue(dataSource())).toEqual({ indexed: 0, failed: [] })
        expect(await library.searchStatus(dataSource())).toMatchObject([{ documents: 3, terms: 4 }])
        await expect(library.dropSearchIndex(dataSource(), 'none')).rejects.toEqual(
          searchError('UNKNOWN_INDEX'),
        )
      })

      test('takes its expressions, and indexes what they write', async () => {
        const chosen = cte.unionAll(cte.sql`SELECT ${1} + 0 AS id`, cte.sql`SELECT ${cte.sql`${3} + 0`}`)
        const narrowed = notes()
          .search('fox')
          .query((builder) =>
            cte
              .withCte(builder)
              .withExpression('chosen', chosen)
              .andWhere(`${builder.alias}.id IN (SELECT id FROM chosen)`),
          )
        expect(await narrowed.getKeys()).toEqual([1])
        await cte
          .withCte(notes().createQueryBuilder('n'))
          .where({ id: 2 })
          .update()
          .set({ text: 'owl' })
          .execute()
        expect(await notes().search('owl').getKeys()).toEqual([2])
      })

      test('throws errors that both copies know', async () => {
        class OwnError extends library.SearchError {}
        const error = await notes()
          .search('fox')
          .take(-1)
          .getMany()
          .catch((thrown) => thrown)
        expect([SearchError, library.SearchError, OwnError].map((Class) => error instanceof Class)).toEqual([
          true,
          true,
          false,
        ])
        expect(new Error() instanceof SearchError).toBe(false)
      })
    },
  )

  test('one copy indexes what the other declared, from options that both have set up', async () => {
    const { library } = COPIES['the same TypeORM']
    const Note = noteEntity(database)
    const dataSource = await openScratch(database, (options) =>
      library.withSearch(withSearch({ ...options, entities: [Note], synchronize: true })),
    )
    try {
      const notes = searchable(dataSource.getRepository(Note))
      await notes.insert(notesOf(['fox']))
      expect([await notes.search('fox').getKeys(), dataSource.migrations.length]).toEqual([[1], 1])
    } finally {
      await dataSource.destroy()
    }
  })

  describe('beside a DataSource of another TypeORM', () => {
    const { typeorm, library } = COPIES['another TypeORM']
    const withOther = async (
      setUp: (options: any) => any,
      work: (dataSource: DataSource) => Promise<void>,
    ) => {
      const scratch = await database.create()
      const Note = new EntitySchema<Note>({
        name: 'note',
        columns: { id: { type: Number, primary: true }, text: { type: String } },
      })
      library.defineSearchable(Note, { fields: ['text'] })
      const dataSource = new typeorm.DataSource(
        setUp({ ...scratch.options, entities: [Note], synchronize: true }),
      )
      try {
        await work(dataSource)
      } finally {
        if (dataSource.isInitialized) await dataSource.destroy()
        await scratch.drop()
      }
    }
    const twoCopies = searchError('NOT_CONFIGURED', 'Two copies of TypeORM')

    test('start-up fails with the cause', () =>
      withOther(withSearch, (dataSource) => expect(dataSource.initialize()).rejects.toEqual(twoCopies)))

    test("so do migrations, although TypeORM's command drops all subscribers", () =>
      withOther(
        (options) => ({ ...withSearch(options), subscribers: [], synchronize: false }),
        async (dataSource) => {
          await dataSource.initialize()
          const logged = jest.spyOn(console, 'log').mockImplementation(() => {})
          await expect(dataSource.runMigrations().finally(() => logged.mockRestore())).rejects.toEqual(
            twoCopies,
          )
        },
      ))

    test('the copy that imports that TypeORM works', () =>
      withOther(library.withSearch, async (dataSource) => {
        const notes = searchable((await dataSource.initialize()).getRepository<Note>('note'))
        await notes.insert(notesOf(['fox']))
        expect(await notes.search('fox').getKeys()).toEqual([1])
      }))
  })
})
