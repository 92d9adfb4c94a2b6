import { randomBytes } from 'node:crypto'
import { DataSource, EntitySchema, type ValueTransformer } from 'typeorm'
import {
  defineSearchable,
  drainSearchQueue,
  dropSearchIndex,
  searchable,
  searchStatus,
  withSearch,
  type SearchSettings,
} from '../../src'
import type { ScratchDatabase } from '../support/databases'
import { describeSomeDatabases } from '../support/each-database'
import { contentRows, flipByte, ownTable, tablesWith } from '../support/own-tables'
import { IN_STEP, searchError } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

interface Diary {
  id: number
  entry: string
  mood: string
}

const [KEY, OTHER_KEY] = [randomBytes(32), randomBytes(32)]
const WRONG_KEY = searchError('WRONG_ENCRYPTION_KEY', 'reindex()')
const ROWS = [
  { id: 1, entry: 'zebra crossing', mood: 'quizzical' },
  { id: 2, entry: 'fox', mood: 'calm' },
]

const base64: ValueTransformer = {
  to: (text: string) => Buffer.from(text).toString('base64'),
  from: (stored: string) => Buffer.from(stored, 'base64').toString(),
}

function when({ entry }: Diary): boolean {
  if (entry.endsWith('!')) throw new Error(`Too loud: ${entry}`)
  return true
}

describeSomeDatabases(
  'an index with an encryptionKey',
  ({ shareable }) => shareable,
  (database) => {
    useThresholds('no')
    let scratch: ScratchDatabase
    let [opened, scratches]: [DataSource[], ScratchDatabase[]] = [[], []]

    async function open(settings: SearchSettings, transformer?: ValueTransformer) {
      const entity = new EntitySchema<Diary>({
        name: 'diary',
        columns: {
          id: { type: Number, primary: true },
          entry: { type: String, transformer },
          mood: { type: String },
        },
      })
      defineSearchable(entity, { fields: ['entry'], standalone: ['mood'], when })
      const options = { ...scratch.options, entities: [entity], synchronize: opened.length === 0 }
      const dataSource = await new DataSource(
        withSearch(options, { cacheBytes: 0, ...settings }),
      ).initialize()
      opened.push(dataSource)
      const diaries = searchable(dataSource.getRepository(entity))
      const find = () => diaries.search('zebar').where('mood', 'quizzical').getKeys()
      return { dataSource, diaries, find }
    }

    async function separateIndex(settings?: SearchSettings): Promise<DataSource> {
      scratches.push(await database.create())
      return new DataSource(withSearch({ ...scratches.at(-1)!.options, synchronize: true }, settings))
    }

    /** The tables in which a word or a standalone value of the first row can be read. */
    const leaks = async (dataSource: DataSource) => [
      await tablesWith(dataSource, 'zebra'),
      await tablesWith(dataSource, 'quizzical'),
    ]

    beforeEach(async () => {
      scratch = await database.create()
      ;[opened, scratches] = [[], [scratch]]
    })
    afterEach(async () => {
      for (const dataSource of opened) if (dataSource.isInitialized) await dataSource.destroy()
      for (const one of scratches) await one.drop()
    })

    test('searches an encrypted column, and stores no word or value readable', async () => {
      await expect(open({}, base64)).rejects.toEqual(searchError('INVALID_DEFINITION', 'encryptionKey'))
      const { dataSource, diaries, find } = await open({ encryptionKey: KEY }, base64)
      await diaries.insert(ROWS)
      expect([await find(), await leaks(dataSource)]).toEqual([[1], [[], []]])
      await diaries.reindex()
      expect(await ownTable(dataSource, 'index').count()).toBe(0)
      expect([await find(), await leaks(dataSource)]).toEqual([[1], [[], []]])
    })

    test('refuses another key or none, until reindex() changes to that', async () => {
      const plain = await open({})
      await plain.diaries.insert(ROWS)
      expect(await leaks(plain.dataSource)).toEqual([['index'], ['index']])

      let former = plain
      for (const settings of [{ encryptionKey: KEY }, { encryptionKey: OTHER_KEY }, {}]) {
        const next = await open(settings)
        await expect(next.find()).rejects.toEqual(WRONG_KEY)
        await expect(next.diaries.verifyIndex({ repair: true })).rejects.toEqual(WRONG_KEY)
        expect(await former.find()).toEqual([1])

        await next.diaries.reindex()
        expect([await next.find(), await next.diaries.verifyIndex()]).toEqual([[1], IN_STEP])
        expect(await leaks(next.dataSource)).toEqual(settings.encryptionKey ? [[], []] : [['page'], ['page']])
        await expect(former.find()).rejects.toEqual(WRONG_KEY)
        await next.diaries.update(2, { mood: `calm ${opened.length}` })
        former = next
      }
    })

    test('refuses what was tampered with, until a repair', async () => {
      const { dataSource, diaries, find } = await open({ encryptionKey: KEY })
      await diaries.insert(ROWS)
      await diaries.reindex()
      const expectRefusedAndMended = async () => {
        await expect(find()).rejects.toEqual(searchError('INDEX_DAMAGED'))
        await diaries.verifyIndex({ repair: true })
        expect(await find()).toEqual([1])
      }
      // The kind of seal, the key's name, the nonce and the encrypted bytes.
      for (const [name, place] of [
        ['page', 0],
        ['page', 2],
        ['segment', 9],
        ['index', undefined],
      ] as const) {
        if (name === 'index') await diaries.update(2, { entry: 'hen' })
        const table = ownTable(dataSource, name)
        await flipByte(table, (await contentRows(table))[0], 'data', place)
        await expectRefusedAndMended()
      }

      await diaries.update([1, 2], { entry: 'zebra' })
      const pending = ownTable(dataSource, 'index')
      const [{ stamp, data }, second] = await pending.find()
      await pending.delete({ stamp })
      await pending.update({ stamp: second.stamp }, { stamp, data: Buffer.from(data) })
      await expectRefusedAndMended()
    })

    test('leaks nothing through the queue, or into a separate database', async () => {
      const indexDataSource = await separateIndex()
      const { dataSource, diaries, find } = await open({ encryptionKey: KEY, sync: 'queue', indexDataSource })
      opened.push(indexDataSource)
      await diaries.insert([...ROWS, { id: 3, entry: 'zebra!', mood: 'quizzical' }])
      const { failed } = await drainSearchQueue(dataSource)
      expect(failed).toMatchObject([{ key: 3, error: { message: 'Too loud: zebra!' } }])
      const state = async () => [
        await find(),
        ...(await leaks(dataSource)),
        ...(await leaks(indexDataSource)),
      ]
      expect(await state()).toEqual([[1], [], [], [], []])
      await diaries.reindex({ where: { id: 1 } })
      expect(await state()).toEqual([[1], [], [], [], []])

      // Its own DataSource has no key and no entity, so there the index counts as abandoned.
      const [{ index }] = await searchStatus(indexDataSource)
      await dropSearchIndex(indexDataSource, index)
      expect(await searchStatus(indexDataSource)).toEqual([])
    })

    test('is refused where the key would be ignored', async () => {
      const indexDataSource = await separateIndex({ encryptionKey: KEY })
      await expect(open({ indexDataSource })).rejects.toEqual(
        searchError('INVALID_ARGUMENT', 'encryptionKey'),
      )
    })
  },
)

test.each([undefined, 'k'.repeat(32), randomBytes(16), new Uint16Array(32)])(
  'an encryptionKey that is not 32 bytes is refused (%#)',
  (encryptionKey) => {
    const options = { type: 'better-sqlite3', database: ':memory:' } as const
    expect(() => withSearch(options, { encryptionKey } as SearchSettings)).toThrow(
      searchError('INVALID_ARGUMENT', '32 bytes'),
    )
  },
)
