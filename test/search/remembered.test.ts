import fc from 'fast-check'
import { DataSource } from 'typeorm'
import {
  searchable,
  withoutSearchSync,
  withSearch,
  type SearchableOptions,
  type SearchSettings,
} from '../../src'
import type { ScratchDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { textOf } from '../support/own-tables'
import { useThresholds } from '../support/thresholds'
import { noteEntity, notesOf, type Note } from '../support/search-source'
import { statementsOf } from '../support/statements'

const WORDS = 'fox foxes foxglove café cafe running runs hen the'.split(' ')

describeEachDatabase('what a process remembers', (database) => {
  if (!database.shareable) return
  useThresholds('no')
  let scratch: ScratchDatabase
  let opened: DataSource[]

  /** Each DataSource remembers for itself, as another process would. */
  async function open(settings?: SearchSettings, options: SearchableOptions<Note> = {}) {
    const entity = noteEntity(database, options, {}, 'note')
    const own = { ...scratch.options, entities: [entity], synchronize: opened.length === 0 }
    const dataSource = await new DataSource(withSearch(own, settings)).initialize()
    opened.push(dataSource)
    const notes = searchable(dataSource.getRepository(entity))
    const find = (text: string) => notes.search(text).take(50).getKeys()
    const statements = async () => (await statementsOf(dataSource, () => find('the'))).length
    const repeat = async (times: number) => {
      for (let i = 0; i < times; i++) await find('the')
    }
    return { notes, find, statements, repeat }
  }

  async function readerAndWriter(settings?: SearchSettings) {
    const writer = await open({ cacheBytes: 0 })
    await writer.notes.insert(notesOf(['the fox', 'the hen']))
    await writer.notes.reindex()
    const reader = await open(settings)
    await reader.repeat(2)
    return { reader, writer }
  }

  beforeEach(async () => {
    scratch = await database.create()
    opened = []
  })
  afterEach(async () => {
    for (const dataSource of opened) await dataSource.destroy()
    await scratch.drop()
  })

  test('takes one statement, and hides nothing that another process writes', async () => {
    const { reader, writer } = await readerAndWriter()
    const changes: [() => Promise<unknown>, string, number[]][] = [
      [() => writer.notes.insert({ id: 3, text: 'badger' }), 'badger', [3]],
      [() => writer.notes.insert({ id: 4, text: 'foxes' }), 'fox', [4, 1]],
      [
        () => writer.notes.insert({ id: 5, text: 'badges' }).then(() => writer.notes.reindex()),
        'badg',
        [5, 3],
      ],
      // Now that it matches nothing, it is taken for a typo.
      [() => writer.notes.delete(3).then(() => writer.notes.reindex()), 'badger', [5]],
    ]
    for (const [change, text, keys] of changes) {
      await reader.repeat(2)
      expect(await reader.statements()).toBe(1)
      await change()
      expect(await reader.find(text)).toEqual(keys)
    }
  })

  test('follows small writes, and gives the scores that a lookup gives', async () => {
    const { reader, writer } = await readerAndWriter()
    const text = fc.subarray(WORDS, { minLength: 1, maxLength: 3 }).map((words) => words.join(' '))
    const steps = fc.record({ id: fc.integer({ min: 3, max: 8 }), text, query: text, cut: fc.nat(2) })
    for (const [i, { id, text, query, cut }] of fc.sample(steps, { seed: 1, numRuns: 45 }).entries()) {
      await (i % 4 === 3 ? writer.notes.delete(id) : writer.notes.save({ id, text }))
      const [recalled, lookedUp] = await Promise.all(
        [reader, writer].map(({ notes }) => notes.search(query.slice(0, query.length - cut)).getHits()),
      )
      expect(recalled).toEqual(lookedUp)
    }
  })

  test('splits a rare word alike before and after it has the list of words', async () => {
    const { reader, writer } = await readerAndWriter()
    await writer.notes.insert(['foxhole', 'fox hole', 'hole fox'].map((text, i) => ({ id: 3 + i, text })))
    await writer.notes.reindex()
    const before = await reader.notes.search('foxhole').getHits()
    expect([before.map(({ key }) => key), await reader.find('hoel')]).toEqual([
      [3, 4],
      [4, 5],
    ])
    expect(await reader.notes.search('foxhole').getHits()).toEqual(before)
  })

  test('keeps nothing of a transaction that is rolled back', async () => {
    const { reader, writer } = await readerAndWriter()
    const undone = reader.notes.manager.transaction(async (manager) => {
      const notes = searchable(manager.getRepository(reader.notes.target))
      await notes.insert({ id: 3, text: 'badger' })
      for (let i = 0; i < 3; i++) expect(await notes.search('badger').getKeys()).toEqual([3])
      throw new Error('undone')
    })
    await expect(undone).rejects.toThrow('undone')
    await writer.notes.insert({ id: 4, text: 'otter' })
    expect([await reader.find('otter'), await reader.find('badger')]).toEqual([[4], []])
  })

  test('is sent each pending document once, when a transaction searches before each insert', async () => {
    const { reader } = await readerAndWriter()
    await reader.notes.manager.transaction(async (manager) => {
      const notes = searchable(manager.getRepository(reader.notes.target))
      const query = jest.spyOn(manager.queryRunner!, 'query')
      for (let n = 0; n < 60; n++) {
        expect(await notes.search('badger').getCount()).toBe(n)
        await notes.insert({ id: 10 + n, text: 'badger' })
      }
      const results = await Promise.all(query.mock.results.map(({ value }) => value))
      query.mockRestore()
      const documents = results.flat().filter((row) => row?.stamp && textOf(row.data).includes('badger'))
      // A document that was written in the same millisecond as the one before it may come twice.
      expect([documents.length >= 59, documents.length < 3 * 60]).toEqual([true, true])
    })
  })

  test('misses no word after the database is restored from an older dump', async () => {
    const { reader, writer } = await readerAndWriter()
    const [dataSource] = opened
    const tables = dataSource.entityMetadatas.map(({ target }) => dataSource.getRepository(target))
    const dump = await Promise.all(tables.map((table) => table.find()))
    const add = (text: string) => writer.notes.insert({ id: 3, text }).then(() => writer.notes.reindex())
    await add('walrus')
    expect([
      await reader.find('walrsu'),
      await reader.notes.search('alru', { prefix: 'infix' }).getKeys(),
    ]).toEqual([[3], [3]])

    await withoutSearchSync(async () => {
      for (const [i, table] of tables.entries()) {
        await table.createQueryBuilder().delete().execute()
        await table.insert(dump[i])
      }
    })
    expect([await reader.find('walrus'), await reader.find('fox')]).toEqual([[], [1]])
    await add('penguin')
    expect([
      await reader.find('pengiun'),
      await reader.notes.search('ngui', { prefix: 'infix' }).getKeys(),
      await reader.find('walrsu'),
    ]).toEqual([[3], [3], []])
  })

  test('notices documents of another definition', async () => {
    const { reader } = await readerAndWriter()
    const { notes } = await open({}, { language: 'german' })
    await notes.insert({ id: 3, text: 'Fuchs' })
    await notes.reindex({ where: { id: 3 } })
    expect([await reader.find('fox'), await reader.find('fuchs')]).toEqual([[1], [3]])
  })

  test.each([
    [undefined, true],
    [0, false],
  ])('with cacheBytes: %s, whether a long list is kept is %s', async (cacheBytes, isKept) => {
    const { reader, writer } = await readerAndWriter({ cacheBytes })
    await writer.notes.insert(Array.from({ length: 400 }, (_, i) => ({ id: 10 + i, text: 'the' })))
    await writer.notes.reindex()
    await reader.repeat(1)
    expect((await reader.statements()) === 1).toBe(isKept)
    await writer.notes.delete(10)
    await writer.notes.reindex()
    expect((await reader.find('the'))[0]).toBe(11)
  })
})
