import { withoutSearchSync } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { killMidway } from '../support/killed-process'
import { usePacking } from '../support/packing'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'
import { rawSql } from '../support/statements'
import { Card, cardsOf } from '../writes/memo'
import type { DataSource } from 'typeorm'

describeEachDatabase('packed postings', (database) => {
  usePacking('no')
  let dataSource: DataSource
  const cards = () => cardsOf(dataSource)
  const count = (text: string) => cards().search(text, { typos: false }).getCount()
  const raw = (statement: string) => rawSql(dataSource, statement)
  const sizeOf = async (table: string) => (await raw(`SELECT "term" FROM search_${table}`)).length

  beforeEach(async () => {
    dataSource = await openSearchable(database, [Card])
    await cards().insert(
      Array.from({ length: 40 }, (_, i) => ({ id: i + 1, title: i < 3 ? 'rare' : '', text: 'fox hen' })),
    )
  })
  afterEach(() => dataSource.destroy())

  test('are the long lists, while the short ones stay rows', async () => {
    expect([await sizeOf('index'), await sizeOf('run')]).toEqual([83, 0])
    await cards().reindex()
    expect([await sizeOf('index'), await sizeOf('run'), await count('fox'), await count('rare')]).toEqual([
      3, 2, 40, 3,
    ])
  })

  test('yield to a later write, also of a key that was deleted and purged before', async () => {
    await cards().reindex()
    await cards().update(1, { text: 'owl' })
    await cards().delete([2, 3])
    await cards().insert({ id: 2, text: 'fox' })
    expect([await count('fox'), await count('hen')]).toEqual([38, 37])
    await cards().reindex()
    await cards().insert({ id: 3, text: 'hen' })
    expect([await count('fox'), await count('hen'), await cards().verifyIndex()]).toEqual([38, 38, IN_STEP])
  })

  test.each([
    ['run', 'fox', 40],
    ['index', 'rare', 3],
  ])('that are damaged in search_%s fail their searches until a repair', async (table, term, documents) => {
    await cards().reindex()
    await dataSource
      .createQueryBuilder()
      .update(`search_${table}`)
      .set({ data: Buffer.from('0123456789') })
      .where({ term })
      .execute()
    await expect(count(term)).rejects.toEqual(searchError('INDEX_DAMAGED', 'repair: true'))
    await cards().update(1, { title: 'rare rare', text: 'fox fox hen' })
    expect(await count('hen')).toBe(40)

    const { stale } = await cards().verifyIndex()
    expect(stale).toBe(documents - 1)
    await expect(count(term)).rejects.toEqual(searchError('INDEX_DAMAGED'))
    expect(await cards().verifyIndex({ repair: true })).toEqual({ ...IN_STEP, stale })
    expect([await count(term), await cards().verifyIndex()]).toEqual([documents, IN_STEP])
  })

  test('of large batches lie in the tails of their words, which yield to writes, and are mended and erased', async () => {
    const ids = Array.from({ length: 1000 }, (_, i) => 100 + i)
    const rows = ids.map((id) => ({ id, text: id % 150 === 0 ? 'owl elk emu' : 'hen' }))
    await withoutSearchSync(() => cards().save(rows, { chunk: 100 }))
    await cards().reindex()
    const wordsWithTails = async () =>
      (await raw('SELECT "folded" FROM search_term WHERE "tail" IS NOT NULL ORDER BY "folded"')).map(
        ({ folded }: { folded: unknown }) => String(folded),
      )
    expect([await wordsWithTails(), await count('"owl elk"')]).toEqual([['elk', 'emu', 'owl'], 7])

    await cards().update(1050, { text: 'elk owl' })
    expect([await count('"owl elk"'), await count('elk'), await count('emu')]).toEqual([6, 7, 6])

    const tail = Buffer.from('0123456789')
    await dataSource
      .createQueryBuilder()
      .update('search_term')
      .set({ tail })
      .where({ folded: 'elk' })
      .execute()
    await expect(count('elk')).rejects.toEqual(searchError('INDEX_DAMAGED'))
    await cards().verifyIndex({ repair: true })
    expect([await count('"owl elk"'), await count('elk')]).toEqual([6, 7])

    await cards().unindex()
    expect([
      await raw('SELECT "folded" FROM search_term'),
      await sizeOf('index'),
      await sizeOf('run'),
    ]).toEqual([[], 0, 0])
  })

  test('that are lost come back with reindex()', async () => {
    await cards().reindex()
    await raw('DELETE FROM search_run')
    expect(await cards().verifyIndex()).toEqual({ ...IN_STEP, stale: 40 })
    await cards().reindex()
    expect([await count('"fox hen"'), await cards().verifyIndex()]).toEqual([40, IN_STEP])
  })

  test('that outlive the other tables hide nothing after reindex()', async () => {
    await cards().update(1, { text: 'hen fox owl' })
    await cards().reindex()
    for (const table of ['index', 'document', 'term', 'total']) await raw(`DELETE FROM search_${table}`)
    await raw(`UPDATE card SET "text" = 'hen' WHERE id <= 10`)
    await cards().reindex()
    expect([await count('fox'), await count('hen'), await cards().verifyIndex()]).toEqual([30, 40, IN_STEP])
  })

  test('are erased with their documents', async () => {
    await cards().reindex()
    await cards().createQueryBuilder().update().set({ text: 'hen' }).execute()
    await cards().verifyIndex({ repair: true })
    expect(
      (await raw('SELECT "term", "postings" FROM search_run')).map((row: object) =>
        Object.values(row).join(),
      ),
    ).toEqual(['hen,40'])
    expect(await sizeOf('index')).toBe(3)
  })

  if (!database.shareable) return

  test('survive a packer that is killed in the middle of a step', async () => {
    killMidway(dataSource, 'packer')
    expect([await sizeOf('index'), await count('fox'), await cards().verifyIndex()]).toEqual([
      83,
      40,
      IN_STEP,
    ])
    await cards().reindex()
    expect([await sizeOf('index'), await count('fox')]).toEqual([3, 40])
  })
})
