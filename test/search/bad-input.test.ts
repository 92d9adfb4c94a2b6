import { DataSource, In, Not } from 'typeorm'
import { Searchable, searchable, SearchError, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { searchError } from '../support/search-source'
import { Author, BLOG, Tag, useBlog } from './blog'

test('an unsupported driver is refused with the supported ones', () => {
  expect(() => withSearch({ type: 'mongodb' })).toThrow(searchError('UNSUPPORTED_DRIVER', 'postgres'))
})

test.each([
  { sync: 'later' },
  { transactionAttempts: 0 },
  { tablePrefix: 'a"b' },
  { prefix: 'x' },
  { defaults: { match: 1 } },
])('the setting %j is refused', (settings: any) => {
  expect(() => withSearch({ type: 'postgres' }, settings)).toThrow(searchError('INVALID_ARGUMENT'))
})

test.each([
  { from: 'led' },
  { from: 'led', to: 'bulb' },
  { from: ['led'], to: [] },
  { from: 'a', to: [], both: true },
])('the synonym %j is refused', (synonym: any) => {
  expect(() => Searchable({ synonyms: [synonym] })).toThrow(searchError('INVALID_DEFINITION', "to: ['bulb']"))
})

test('a DataSource without withSearch says so', async () => {
  const authors = searchable(new DataSource({ type: 'sqljs', entities: BLOG }).getRepository(Author))
  await expect(authors.search('x').getMany()).rejects.toEqual(searchError('NOT_CONFIGURED', 'withSearch'))
})

test('searchable() refuses what is plainly no repository', () => {
  const dataSource = new DataSource({ type: 'sqljs', entities: BLOG })
  for (const given of [undefined, Author, dataSource, dataSource.manager])
    expect(() => searchable(given as any)).toThrow(searchError('INVALID_ARGUMENT', 'getRepository'))
})

describeEachDatabase('bad input', (database) => {
  const { dataSource, posts } = useBlog(database)
  const search = (options?: any): any => posts().search('fox', options)

  test.each<[string, () => PromiseLike<unknown>, Parameters<typeof searchError>]>([
    ['an unknown filter', () => search().where('genra', 'x'), ['UNKNOWN_FIELD', 'genre']],
    ['an unknown order', () => search().orderBy('id; --'), ['UNKNOWN_FIELD', 'rating']],
    ['an unknown facet', () => search().getFacets(['genra']), ['UNKNOWN_FIELD', 'genre']],
    ['an unknown search field', () => search({ fields: ['genre'] }), ['UNKNOWN_FIELD', 'title']],
    ['a weight for no field', () => search({ fields: { genre: 2 } }), ['UNKNOWN_FIELD', 'title']],
    ['a weight of 0', () => search({ fields: { title: 0 } }), ['INVALID_ARGUMENT', 'leave the field out']],
    ['no weight', () => search({ fields: { title: undefined } }), ['INVALID_ARGUMENT', 'at least one']],
    ['no snippet', () => search().highlight({ snippets: 0 }), ['INVALID_ARGUMENT', 'snippets']],
    ['text for offsets', () => search().highlight({ offsets: 'true' }), ['INVALID_ARGUMENT', 'offsets']],
    ['an unknown relation', () => search().relations({ writer: true }), ['UNKNOWN_FIELD', 'author']],
    ['an unknown index', () => search().within('other'), ['UNKNOWN_INDEX', '"post"']],
    ['an undefined filter', () => search().where('genre', undefined), ['INVALID_FILTER', 'null']],
    ['an undefined column filter', () => search().where({ views: undefined }), ['INVALID_FILTER', 'views']],
    ['undefined in an operator', () => search().where('views', Not(In([undefined]))), ['INVALID_FILTER']],
    ['undefined for all filters', () => search().where(undefined), ['INVALID_FILTER']],
    ['text for a number', () => search().where('rating', 'high'), ['INVALID_FILTER', 'integer']],
    ['a direction', () => search().orderBy('id', 'UP'), ['INVALID_ARGUMENT', 'DESC']],
    ['page 0', () => search().paginate({ page: 0 }), ['INVALID_ARGUMENT', 'at least 1']],
    ['a fraction of a page', () => search().simplePaginate({ page: 1.5 }), ['INVALID_ARGUMENT', 'integer']],
    ['a page as text', () => search().paginate({ page: '2' }), ['INVALID_ARGUMENT', 'Number()']],
    ['NaN a page', () => search().paginate({ perPage: NaN }), ['INVALID_ARGUMENT', 'perPage']],
    ['a negative take', () => search().take(-1), ['INVALID_ARGUMENT', 'take()']],
    ['a misspelt option', () => search({ typo: false }), ['INVALID_ARGUMENT', 'typos']],
    ['a ranking', () => search({ ranking: { idfWeight: 0 } }), ['INVALID_ARGUMENT', 'idfWeight']],
    ['an object for a key', () => search().explain({ a: 1 }), ['INVALID_ARGUMENT', 'getKeys()']],
    ['text for a callback', () => search().query('1 = 1'), ['INVALID_ARGUMENT', 'function']],
    [
      'text for a flag',
      () => posts().verifyIndex({ repair: 'false' as any }),
      ['INVALID_ARGUMENT', 'repair'],
    ],
    ['empty text for the rows to unindex', () => posts().unindex({ where: '' as any }), ['INVALID_FILTER']],
    ['null for the rows to unindex', () => posts().unindex({ where: null as any }), ['INVALID_FILTER']],
    ['no text', () => posts().search(undefined as any), ['INVALID_ARGUMENT', 'string']],
    [
      'a plain entity',
      () => searchable(dataSource().getRepository(Tag)).search('x'),
      ['NOT_SEARCHABLE', '@Searchable'],
    ],
  ])('%s', async (_, run, expected) => {
    const error = await run().then(undefined, (thrown) => thrown)
    expect(error).toBeInstanceOf(SearchError)
    expect(error).toEqual(searchError(...expected))
  })

  test('before the migration, searches and saves say what to do, and nothing is stored', async () => {
    const unmigrated = await openScratch(database, (options) => withSearch({ ...options, entities: BLOG }))
    try {
      await unmigrated.query('CREATE TABLE author (id int PRIMARY KEY, name varchar(50))')
      const authors = searchable(unmigrated.getRepository(Author))
      const notRun = searchError('MIGRATION_NOT_RUN', 'migration:run')
      await expect(authors.search('ada').getMany()).rejects.toEqual(notRun)
      await expect(authors.save({ id: 1, name: 'Ada' })).rejects.toEqual(notRun)
      await expect(authors.insert({ id: 2, name: 'Bob' })).rejects.toEqual(notRun)
      expect(await authors.count()).toBe(0)
    } finally {
      await unmigrated.destroy()
    }
  })
})
