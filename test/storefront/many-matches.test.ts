import { searchable, withoutSearchSync } from '../../src'
import { chunks } from '../../src/util/collections'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, useSearchable } from '../support/search-source'

describeEachDatabase('a search applied to a query builder', (database) => {
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Note])

  test('with 100,000 matches', async () => {
    const notes = searchable(dataSource().getRepository(Note))
    const rows = Array.from({ length: 100_000 }, (_, id) => ({ id, text: id === 77_777 ? 'oak' : 'old oak' }))
    await withoutSearchSync(() =>
      dataSource().transaction(async (manager) => {
        for (const some of chunks(rows, 1000))
          await manager.createQueryBuilder().insert().into(Note).values(some).updateEntity(false).execute()
      }),
    )
    await notes.reindex()
    const [page, total] = await (
      await notes.search('oak').applyTo(notes.createQueryBuilder('n'))
    )
      .take(3)
      .getManyAndCount()
    expect([page.map(({ id }) => id), total]).toEqual([[77_777, 0, 1], 100_000])
  })
})
