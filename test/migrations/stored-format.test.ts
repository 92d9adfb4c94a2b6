import { searchable, SearchIndex } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { usePacking } from '../support/packing'
import { useSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { Card, cardsOf } from '../writes/memo'

/** Without the checksum. */
const hex = (data: Uint8Array) => Buffer.from(data).subarray(4).toString('hex')

// A change here needs a migration, or a new analyser version, for the indexes that users have built.
describeEachDatabase('the stored format', (database) => {
  usePacking('no')
  const dataSource = useSearchable(database, [Card])

  test('of a posting and of a tombstone stays as it is', async () => {
    await searchable(dataSource().getRepository(Card)).save({ id: 7, title: 'Foxes', text: 'the red fox' })
    await cardsOf(dataSource()).update(7, { text: 'the old fox' })
    const rows = await dataSource().manager.find(SearchIndex, { order: { term: 'ASC', revision: 'ASC' } })
    expect(
      rows.map((row) =>
        [row.partition, row.term, row.document, row.revision, row.hits, hex(row.data)].join(' '),
      ),
    ).toEqual([
      // Document 7, 6 bytes: its stem is once in field 0 of 3 words and once in field 1 of 1; itself at 2 of field 0.
      'T95j fox 7 1 2 0e1801030a010004',
      'T95j foxes 7 1 2 0e18090300020100',
      'T95j old 7 2 1 0e0d02000302',
      'T95j red 7 1 1 0e0c000302',
      'T95j red 7 2 0 0e0102',
      'T95j the 7 1 1 0e0c000300',
    ])
  })

  test('of a run stays as it is', async () => {
    await cardsOf(dataSource()).insert(Array.from({ length: 16 }, (_, i) => ({ id: 101 + i, text: 'hen' })))
    await cardsOf(dataSource()).reindex()
    const [run] = await rawSql(
      dataSource(),
      'SELECT "term", "postings", "first", "last", "data" FROM search_run',
    )
    expect([run.term, run.postings, run.first, run.last, hex(run.data)].join(' ')).toBe(
      `hen 16 101 116 ca010c000100${'020c000100'.repeat(15)}`,
    )
  })
})
