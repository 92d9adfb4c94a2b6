import type { ObjectLiteral } from 'typeorm'
import { drainSearchQueue, searchStatus } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import {
  contentRows,
  emptyOwnTables,
  flipByte,
  OWN_TABLES,
  ownTable,
  strayPages,
} from '../support/own-tables'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { Card, cardsOf, foxes } from '../writes/memo'

const DAMAGED = searchError('INDEX_DAMAGED', 'repair: true')

describeEachDatabase('a damaged index', (database) => {
  useThresholds('no')
  // Without a cache, each search is like a new process's first.
  const dataSource = useSearchable(database, [Card], { sync: 'queue', cacheBytes: 0 })
  const cards = () => cardsOf(dataSource())
  const keysOf = (text: string) => cards().search(text, { typos: false }).getKeys()
  const answers = async () => [await keysOf('fox'), await keysOf('hen'), await keysOf('owl')]
  /** As `fill` leaves them, and once the queue is indexed. */
  const [INDEXED, MENDED] = [
    [[4, 5, 6], [1, 2], []],
    [[6], [1, 2], [4, 5]],
  ]

  /** Leaves rows in each of the library's tables. */
  async function fill(): Promise<void> {
    await dataSource().query('DELETE FROM card')
    await emptyOwnTables(dataSource())
    await cards().insert(foxes(6))
    await cards().reindex()
    await cards().update([1, 2], { text: 'hen' })
    await cards().delete(3)
    await drainSearchQueue(dataSource())
    await cards().update([4, 5], { text: 'owl' })
  }
  beforeEach(fill)

  async function expectMended(): Promise<void> {
    await cards().verifyIndex({ repair: true })
    const [status] = await searchStatus(dataSource())
    expect([await answers(), await cards().verifyIndex(), status]).toMatchObject([
      MENDED,
      IN_STEP,
      { documents: 5, terms: 3, queued: 0 },
    ])
  }

  describe.each(OWN_TABLES)('in search_%s', (name) => {
    const table = () => ownTable(dataSource(), name)
    const firstRow = async (): Promise<ObjectLiteral> => (await contentRows(table()))[0]

    test.each([
      ['is emptied', () => emptyOwnTables(dataSource(), [name])],
      ['loses a row', async () => table().delete(table().metadata.getEntityIdMap(await firstRow())!)],
    ])('is mended by a repair if that %s', async (_, damage) => {
      const before = await table().count()
      await damage()
      expect(await table().count()).toBeLessThan(before)
      if (name === 'page') await expect(answers()).rejects.toEqual(DAMAGED)
      expect(await cards().verifyIndex()).not.toEqual(IN_STEP)
      await expectMended()
      expect(await strayPages(dataSource())).toBe(0)
    })

    test('is mended by a repair if a byte changes in any column', async () => {
      for (const { propertyName: column } of table().metadata.columns) {
        await fill()
        await flipByte(table(), await firstRow(), column)
        // A row that has moved to another index, or that no longer starts a document, is lost without a trace.
        const isLost = name !== 'page' && ['indexId', 'part'].includes(column)
        if (name === 'lease' || name === 'queue') expect(await answers()).toEqual(INDEXED)
        else if (!isLost) await expect(answers()).rejects.toEqual(DAMAGED)
        await expectMended()
      }
    })
  })

  test('counts the documents that cannot be read as stale, and takes writes meanwhile', async () => {
    const pages = ownTable(dataSource(), 'page')
    await flipByte(pages, (await pages.find())[0], 'data', 0)
    await cards().insert({ id: 7, text: 'elk' })
    expect(await drainSearchQueue(dataSource())).toEqual({ indexed: 3, failed: [] })
    await expect(answers()).rejects.toEqual(DAMAGED)
    expect(await cards().verifyIndex()).toMatchObject({ missing: 0, stale: 1 })
    await cards().verifyIndex({ repair: true })
    expect([await answers(), await keysOf('elk')]).toEqual([MENDED, [7]])
  })

  test('gives no partial results while it is rebuilt, or after a rebuild that stopped', async () => {
    await emptyOwnTables(dataSource(), ['page'])
    const stopped = cards().reindex({
      async onProgress({ done }) {
        await expect(answers()).rejects.toEqual(DAMAGED)
        if (done > 0) throw new Error('stop')
      },
    })
    await expect(stopped).rejects.toThrow(/^stop$/)
    await expect(answers()).rejects.toEqual(DAMAGED)
    await expectMended()
  })

  describe('whose segment has an older row again', () => {
    useThresholds('no', { deadShare: 1 })

    test.each([0, 2])(
      'is mended after %d more flushes, of which the second brings a merge',
      async (flushes) => {
        const segments = ownTable(dataSource(), 'segment')
        const [{ id, stamp, data }] = await contentRows(segments)
        await cards().reindex({ where: { id: 6 } })
        await segments.update({ id }, { stamp, data: Buffer.from(data) })
        for (let n = 0; n < flushes; n++) {
          await cards().update(4 + n, { title: `w${n}` })
          await cards().reindex({ where: { id: 4 + n } })
        }
        expect(await keysOf('fox')).toContain(1)
        await cards().verifyIndex({ repair: true })
        expect([await answers(), await cards().verifyIndex()]).toEqual([MENDED, IN_STEP])
      },
    )
  })

  test('is mended inside a transaction too', async () => {
    await emptyOwnTables(dataSource(), ['page'])
    await dataSource().transaction(async (manager) => {
      await cardsOf(manager).verifyIndex({ repair: true })
      expect(await cardsOf(manager).search('fox').getKeys()).toEqual([6])
    })
    expect([await answers(), await cards().verifyIndex()]).toEqual([MENDED, IN_STEP])
  })
})
