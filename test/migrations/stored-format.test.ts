import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { Card } from '../writes/memo'

describeEachDatabase('the stored format', (database) => {
  const dataSource = useSearchable(database, [Card])

  // A change here needs a migration, or a new analyser version, for the indexes that users have built.
  test('of a posting stays as it is', async () => {
    await searchable(dataSource().getRepository(Card)).save({ id: 7, title: 'Foxes', text: 'the red fox' })
    const rows = await rawSql(
      dataSource(),
      'SELECT "partition", "term", "document", "hits" FROM search_index',
    )
    expect(rows.map((row: object) => Object.values(row).join(' ')).sort()).toEqual([
      'jRqF fox 7 17596506177540',
      'jRqF foxes 7 17596506177540',
      'jRqF red 7 4899078148',
      'jRqF the 7 4299423748',
    ])
  })
})
