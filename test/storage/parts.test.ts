import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { ownTable, tablesWith } from '../support/own-tables'
import { IN_STEP, noteEntity, searchError, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

const long = (last: string, words = 60) =>
  `${Array.from({ length: words }, (_, i) => `w${i}`).join(' ')} ${last}`

describeEachDatabase('a document of several parts', (database) => {
  useThresholds('no', { partBytes: 100 })
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Note], { cacheBytes: 0 })
  const notes = () => searchable(dataSource().getRepository(Note))
  const pending = () => ownTable(dataSource(), 'index')
  const keysOf = (text: string) => notes().search(text, { typos: false }).getKeys()
  /** Flushes, and neither mends nor erases anything else. */
  const flush = () => notes().reindex({ where: { id: 0 } })
  beforeEach(async () => {
    await notes().createQueryBuilder().delete().execute()
    await notes().reindex()
    await notes().insert({ id: 1, text: long('zebra') })
    expect(await pending().count()).toBeGreaterThan(2)
  })

  test('is found whole, however often it shrinks and grows', async () => {
    for (const [last, words] of [
      ['fox', 1],
      ['hen', 30],
      ['owl', 90],
      ['elk', 60],
    ] as const) {
      await notes().update(1, { text: long(last, words) })
      expect([await keysOf(`"${long(last, words)}"`), await keysOf('zebra')]).toEqual([[1], []])
    }
    await flush()
    expect([await keysOf(`"${long('elk')}"`), await pending().count()]).toEqual([[1], 0])
  })

  test('leaves no part behind once it is deleted and erased', async () => {
    await notes().delete(1)
    expect([await keysOf('zebra'), await tablesWith(dataSource(), 'zebra')]).toEqual([[], ['index']])
    await notes().reindex()
    expect(await tablesWith(dataSource(), 'zebra')).toEqual([])
  })

  test('is flushed whole, even if it has more rows than one read takes', async () => {
    await notes().insert([2, 3].map((id) => ({ id, text: long('zebra', 5000) })))
    await flush()
    expect([await keysOf('"w4999 zebra"'), await pending().count(), await notes().verifyIndex()]).toEqual([
      [2, 3],
      0,
      IN_STEP,
    ])
  })

  test('fails searches if a later part is lost, until a repair', async () => {
    await pending().delete({ part: 1 })
    await expect(keysOf('zebra')).rejects.toEqual(searchError('INDEX_DAMAGED'))
    expect(await notes().verifyIndex({ repair: true })).toEqual({ ...IN_STEP, stale: 1 })
    expect(await keysOf('zebra')).toEqual([1])
  })

  test('stops no flush if only later parts are left', async () => {
    await pending().delete({ part: 0 })
    await flush()
    expect(await pending().count()).toBe(0)
  })
})
