import { searchable, searchStatus, withoutSearchSync } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'

describeEachDatabase('what upkeep reports', (database) => {
  const when = ({ text }: { text: string }): boolean => {
    if (text === 'bad') throw new Error('no such word')
    return true
  }
  const note = noteEntity(database, { when }, {}, 'note')
  const dataSource = useSearchable(database, [note])
  const notes = () => searchable(dataSource().getRepository(note))
  beforeEach(() => notes().createQueryBuilder().delete().execute())

  test('searchStatus() counts the latest writes, and only reads', async () => {
    await notes().insert(notesOf(['fox den', 'fox hen', 'owl']))
    await notes().reindex()
    await notes().update(2, { text: 'fox yak gnu' })
    await notes().delete(3)
    const statements = await statementsOf(dataSource(), async () =>
      expect(await searchStatus(dataSource())).toMatchObject([{ documents: 2, terms: 4, queued: 0 }]),
    )
    expect(statements.filter((text) => !/^(SET STATEMENT .* FOR )?(SELECT|WITH)\b/.test(text))).toEqual([])
  })

  test('reindex() gives the cause first, and then a few keys', async () => {
    await withoutSearchSync(() => notes().insert(notesOf(['fox', ...Array<string>(200).fill('bad')])))
    await expect(notes().reindex()).rejects.toMatchObject({
      code: 'INDEX_WRITE_FAILED',
      message:
        'Error: no such word. These rows gave no document: note 2, note 3, note 4, note 5, note 6 and 195 more. ' +
        'All others were handled. Mend the cause and run this again.',
    })
    expect(await notes().search('fox').getKeys()).toEqual([1])
  })
})
