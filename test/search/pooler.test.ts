import { searchable } from '../../src'
import { databases } from '../support/databases'
import { noteEntity, notesOf, openSearchable } from '../support/search-source'

const postgres = databases.find(({ family }) => family === 'postgres')
const testOnPostgres = postgres ? test : test.skip

testOnPostgres('searches prepare no statement, which a pooler could lose', async () => {
  const Note = noteEntity(postgres!)
  const dataSource = await openSearchable(postgres!, [Note])
  const runner = dataSource.createQueryRunner()
  try {
    const notes = searchable(runner.manager.getRepository(Note))
    await notes.insert(notesOf(['fox', 'fox', 'fox']))
    await notes.reindex()
    for (let i = 0; i < 3; i++) expect(await notes.search('fox').take(2).getKeys()).toEqual([1, 2])
    expect(await runner.query('SELECT name FROM pg_prepared_statements')).toEqual([])
  } finally {
    await runner.release()
    await dataSource.destroy()
  }
})
