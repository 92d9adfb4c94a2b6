import { DataSource, Like } from 'typeorm'
import { drainSearchQueue, searchable, searchStatus, withSearch, type SearchSettings } from '../../src'
import { databases, type ScratchDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { outageOf, type Outage } from '../support/outage'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'
import { codesOf, Memo, threeFoxes } from '../writes/memo'

describeEachDatabase('an index kept apart from data', (database) => {
  // The one before it in the list: with all switched on, data in MariaDB has its index in PostgreSQL.
  const home = databases.at(databases.indexOf(database) - 1)!
  let [scratch, outage, index, data] = [] as unknown as [ScratchDatabase, Outage, DataSource, DataSource]

  async function open(settings: SearchSettings = {}) {
    scratch = await home.create()
    outage = await outageOf(scratch.options)
    index = new DataSource(withSearch({ ...outage.options, synchronize: true }))
    data = await openSearchable(database, [Memo], { ...settings, indexDataSource: index })
    await threeFoxes(data)
    return searchable(data.getRepository(Memo))
  }
  afterEach(async () => {
    jest.restoreAllMocks()
    await data.destroy()
    if (index.isInitialized) await index.destroy()
    outage.dispose()
    await scratch.drop()
  })

  test(`follows each commit, in ${home.name}`, async () => {
    const memos = await open()
    await memos.update({ code: 'a' }, { rank: 5 })
    await memos.softDelete({ code: 'b' })
    expect(await codesOf(memos.search('fox'))).toBe('ac')
    expect(await codesOf(memos.search('fox').where('rank', 5))).toBe('a')
    expect(await data.query('SELECT * FROM search_index')).toEqual([])
    await expect(memos.search('fox').where('code', Like('a%')).getKeys()).rejects.toEqual(
      searchError('UNSUPPORTED_FEATURE', '@StandaloneField()'),
    )

    await memos.unindex()
    expect(await memos.verifyIndex({ repair: true })).toEqual({ ...IN_STEP, missing: 3 })
    expect(await codesOf(memos.search('fox'))).toBe('ac')
  })

  test("waits for a worker with sync: 'queue'", async () => {
    const memos = await open({ sync: 'queue' })
    await drainSearchQueue(data)
    expect(await codesOf(memos.search('fox'))).toBe('abc')
    await memos.update({ code: 'a' }, { title: 'hen' })
    expect(await codesOf(memos.search('hen'))).toBe('')
    await drainSearchQueue(data)
    expect(await codesOf(memos.search('hen'))).toBe('a')
  })

  if (!home.shareable) return

  test('lets writes succeed while it is down, and catches up', async () => {
    const memos = await open()
    const report = jest.spyOn(console, 'error').mockImplementation(() => {})
    await outage.begin(index)
    await memos.update({ code: 'a' }, { text: 'hen' })
    await memos.insert({ code: 'd', text: 'hen' })
    expect(report.mock.calls).toEqual([[expect.stringContaining('A write was stored')]])
    await expect(drainSearchQueue(data)).rejects.toHaveProperty('message')

    outage.end()
    await memos.insert({ code: 'e', text: 'hen' })
    expect(await codesOf(memos.search('hen'))).toBe('ade')
    expect(await searchStatus(data)).toMatchObject([{ queued: 0 }])
  })
})
