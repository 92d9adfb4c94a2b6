import fc from 'fast-check'
import { DataSource, EntitySchema } from 'typeorm'
import {
  defineSearchable,
  searchable,
  withSearch,
  type SearchableOptions,
  type SearchSettings,
} from '../../src'
import type { ScratchDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { usePacking } from '../support/packing'
import { noteEntity, notesOf, searchError, type Note } from '../support/search-source'
import { statementsOf } from '../support/statements'

const WORDS = 'fox foxes foxglove café cafe running runs hen the'.split(' ')

describeEachDatabase('what a process remembers', (database) => {
  if (!database.shareable) return
  usePacking('usual')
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
    const writer = await open({ termsInMemory: 0 })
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

  test('is sent a pending delta once, also where it reads a standalone field', async () => {
    const Card = new EntitySchema<Note & { shelf: number }>({
      name: 'card',
      columns: { id: { type: Number, primary: true }, text: { type: String }, shelf: { type: Number } },
    })
    defineSearchable(Card, { fields: ['text'], standalone: ['shelf'] })
    const dataSource = new DataSource(withSearch({ ...scratch.options, entities: [Card], synchronize: true }))
    opened.push(await dataSource.initialize())
    // No compaction comes before the commit, so the delta stays pending.
    await dataSource.transaction(async (manager) => {
      const cards = searchable(manager.getRepository(Card))
      await cards.insert({ id: 1, text: 'fox den', shelf: 1 })
      await cards.search('fox').getCount()
      const query = jest.spyOn(manager.queryRunner!, 'query')
      for (let i = 0; i < 2; i++) expect(await cards.search('fox').where('shelf', 1).getKeys()).toEqual([1])
      const results = await Promise.all(query.mock.results.map(({ value }) => value))
      const received = results.flat().flatMap((row) => Object.values(row).map(String))
      expect(['fox', 'den'].map((word) => received.join().includes(word))).toEqual([true, false])
    })
  })

  test('notices documents of another definition', async () => {
    const { reader } = await readerAndWriter()
    const { notes } = await open({}, { language: 'german' })
    await notes.insert({ id: 3, text: 'Fuchs' })
    await notes.reindex({ where: { id: 3 } })
    await expect(reader.find('fox')).rejects.toEqual(searchError('INDEX_OUTDATED'))
  })

  test.each([
    [undefined, 1],
    [0, 2],
  ])('with termsInMemory: %s, a long list takes %d statements', async (termsInMemory, count) => {
    const { reader, writer } = await readerAndWriter({ termsInMemory })
    for (let from = 10; from < 4000; from += 500) {
      const ids = Array.from({ length: 500 }, (_, i) => from + i)
      await writer.notes.insert(ids.map((id) => ({ id, text: 'the' })))
    }
    await writer.notes.reindex()
    await reader.repeat(1)
    expect(await reader.statements()).toBe(count)
    await writer.notes.delete(10)
    await writer.notes.reindex()
    expect((await reader.find('the'))[0]).toBe(11)
  })
})
