import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, searchError, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'

describeEachDatabase('a search', (database) => {
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Note], { limits: { queryPostings: 50 } })
  const notes = () => searchable(dataSource().getRepository(Note))
  beforeAll(async () => {
    await notes().insert(notesOf([...Array(30).fill('fox'), ...Array(30).fill('hen')]))
    await notes().reindex()
  })

  test('whose signal has fired sends no statement, and rejects with the reason', async () => {
    const reason = new Error('The client has left.')
    const search = notes().search('fox', { signal: AbortSignal.abort(reason) })
    const sent = await statementsOf(dataSource(), async () => {
      for (const run of [() => search.paginate(), () => search.getCount(), () => search.getSuggestions()])
        await expect(run()).rejects.toBe(reason)
    })
    expect(sent).toEqual([])
  })

  test.each(['fox', 'foxx'])(
    'for %s stops after the statement during which its signal fires',
    async (text) => {
      const controller = new AbortController()
      const log = jest.spyOn(dataSource().logger, 'logQuery').mockImplementation(() => controller.abort())
      const outcome = await Promise.allSettled([
        notes().search(text, { signal: controller.signal }).getKeys(),
      ])
      const sent = log.mock.calls.length
      log.mockRestore()
      expect([outcome, sent]).toMatchObject([[{ reason: { name: 'AbortError' } }], 1])
    },
  )

  test('takes a signal that does not fire, and nothing else', async () => {
    expect(await notes().search('fox', { signal: new AbortController().signal }).getCount()).toBe(30)
    await expect(
      notes()
        .search('fox', { signal: true as any })
        .getCount(),
    ).rejects.toEqual(searchError('INVALID_ARGUMENT', 'AbortController'))
  })

  test('is refused past the bound on postings', async () => {
    expect(await notes().search('fox fox').getCount()).toBe(30)
    for (const text of ['fox hen', 'f* h*'])
      await expect(notes().search(text).getCount()).rejects.toEqual(
        searchError('QUERY_TOO_LARGE', 'limits.queryPostings'),
      )
  })
})
