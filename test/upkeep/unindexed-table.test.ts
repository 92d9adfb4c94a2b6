import type { DataSource } from 'typeorm'
import {
  drainSearchQueue,
  searchable,
  searchStatus,
  withoutSearchSync,
  type SearchableOptions,
  type SearchSettings,
} from '../../src'
import { usePrinted } from '../support/console'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, openSearchable, type Note } from '../support/search-source'

const OLD_ROWS = notesOf(Array(30).fill('fox'))

describeEachDatabase('a table that was never indexed', (database) => {
  const printed = usePrinted()
  let dataSource: DataSource
  afterEach(() => dataSource.destroy())
  const open = async (options?: SearchableOptions<Note>, settings?: SearchSettings) => {
    const Note = noteEntity(database, options, {}, 'note')
    dataSource = await openSearchable(database, [Note], settings)
    return searchable(dataSource.getRepository(Note))
  }
  const isUnindexed = async () => (await searchStatus(dataSource))[0].unindexed

  test('warns once with the cure, and shows in the status until it is reindexed', async () => {
    const notes = await open()
    expect([await notes.search('fox'), await isUnindexed(), printed()]).toEqual([[], undefined, []])
    await withoutSearchSync(() => notes.insert(OLD_ROWS))
    await Promise.all([notes.search('fox').getCount(), notes.search('fox').paginate()])
    await notes.search('hen')
    expect([await isUnindexed(), printed()]).toEqual([
      true,
      [expect.stringContaining('typeorm-searchable reindex note')],
    ])
    await notes.reindex()
    expect(await isUnindexed()).toBeUndefined()
  })

  test('is noticed although new rows have been indexed since', async () => {
    const notes = await open()
    await withoutSearchSync(() => notes.insert(OLD_ROWS))
    await notes.save([
      { id: 2, text: 'hen' },
      { id: 31, text: 'owl' },
    ])
    await notes.search('fox')
    expect([await isUnindexed(), printed()]).toEqual([true, [expect.stringContaining('reindex()')]])
  })

  test('is not one whose rows `when` leaves out', async () => {
    const notes = await open({ when: ({ text }) => text !== 'fox' })
    await notes.insert(OLD_ROWS)
    expect([await notes.search('fox'), await isUnindexed()]).toEqual([[], undefined])
  })

  test('is not one whose rows wait in the queue', async () => {
    const notes = await open({}, { sync: 'queue' })
    await notes.insert(OLD_ROWS)
    expect([await notes.search('fox'), await isUnindexed()]).toEqual([[], undefined])
    await drainSearchQueue(dataSource)
    expect([await notes.search('hen'), await isUnindexed()]).toEqual([[], undefined])
  })
})
