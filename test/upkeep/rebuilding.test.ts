import { LessThan } from 'typeorm'
import { searchStatus, withoutSearchSync, type ReindexProgress } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { killMidway } from '../support/killed-process'
import { contentRows, ownTable } from '../support/own-tables'
import { IN_STEP, useSearchable } from '../support/search-source'
import { unfollowedSql } from '../support/statements'
import { Card, cardsOf, empty, foxes } from '../writes/memo'

describeEachDatabase('upkeep', (database) => {
  const dataSource = useSearchable(database, [Card])
  const cards = () => cardsOf(dataSource())
  const count = (text: string) => cards().search(text).getCount()
  const raw = (statement: string) => unfollowedSql(dataSource(), statement)
  beforeEach(async () => {
    await empty(dataSource(), Card)
    await cards().insert(Array.from({ length: 200 }, (_, i) => ({ id: i + 1, title: 'card', text: 'fox' })))
  })

  test('reindex reports its progress, keeps searches complete and loses no write', async () => {
    await raw(`UPDATE card SET "text" = 'hen'`)
    const reports: ReindexProgress[] = []
    await cards().reindex({
      async onProgress(progress) {
        reports.push(progress)
        expect(await count('card')).toBe(200)
        await cards().update([reports.length, 201 - reports.length], { text: 'owl' })
      },
    })
    expect(reports.length).toBeGreaterThan(2)
    expect([reports[0], reports.at(-1)]).toEqual([0, 200].map((done) => ({ done, total: 200 })))
    expect([await count('fox'), await count('owl')]).toEqual([0, 2 * reports.length])
    expect(await cards().verifyIndex()).toEqual(IN_STEP)
  })

  test('writes that race with a reindex are not lost', async () => {
    await cards().unindex()
    const writes = Array.from({ length: 40 }, (_, i) =>
      i % 2 ? cards().delete(5 * i) : cards().update(5 * i + 1, { text: 'owl' }),
    )
    await Promise.all([cards().reindex(), ...writes])
    expect([await count('card'), await cards().verifyIndex()]).toEqual([180, IN_STEP])
  })

  test('keys that a delete beside a reindex removed are found when they come back', async () => {
    let reports = 0
    await raw(`UPDATE card SET "text" = 'hen'`)
    await cards().reindex({ onProgress: () => ++reports === 2 && cards().delete({ id: LessThan(151) }) })
    await cards().insert(foxes(50))
    await Promise.all([cards().reindex(), cards().delete({ id: LessThan(151) })])
    await cards().insert(foxes(100))
    expect([await count('fox'), await count('hen'), await cards().verifyIndex()]).toEqual([100, 50, IN_STEP])
  })

  test('reindex and unindex take a condition', async () => {
    await cards().unindex({ where: { id: LessThan(51) } })
    expect(await count('fox')).toBe(150)
    await cards().reindex({ where: [{ id: 1 }, { id: 2 }] })
    expect(await count('fox')).toBe(152)
    await cards().unindex()
    expect(await searchStatus(dataSource())).toMatchObject([{ documents: 0, terms: 0 }])
    for (const table of ['index', 'segment', 'page'] as const)
      expect(await contentRows(ownTable(dataSource(), table))).toEqual([])
  })

  test('verifyIndex counts what changed behind its back, and mends it on request', async () => {
    await raw(`UPDATE card SET "text" = 'hen' WHERE id <= 2`)
    await raw('DELETE FROM card WHERE id BETWEEN 3 AND 5')
    await raw(`UPDATE card SET "title" = 'unique' WHERE id = 6`)
    await withoutSearchSync(() => cards().insert({ id: 201, text: 'hen' }))
    const drift = { missing: 1, stale: 3, orphaned: 3 }
    expect(await cards().verifyIndex()).toEqual(drift)
    expect(await cards().verifyIndex({ repair: true })).toEqual(drift)
    expect([await cards().verifyIndex(), await count('hen'), await count('fox')]).toEqual([IN_STEP, 3, 195])
  })

  test('a row that was deleted behind its back is never returned, and leaves no hole in a page', async () => {
    await raw('DELETE FROM card WHERE id <= 2')
    const search = cards().search('fox')
    expect((await search.paginate({ perPage: 3 })).items.map(({ id }) => id)).toEqual([3, 4, 5])
    expect([(await search.getOne())!.id, (await search).length]).toEqual([3, 198])
  })

  if (!database.shareable) return

  test('a reindex that is killed is safe to repeat', async () => {
    await cards().reindex()
    await raw(`UPDATE card SET "text" = 'hen'`)
    await killMidway(dataSource(), 'reindex', /INSERT.*search_page/, 3)
    const done = await count('hen')
    expect([done > 0 && done < 200, await count('fox')]).toEqual([true, 200 - done])
    await cards().reindex()
    expect([await count('hen'), await cards().verifyIndex()]).toEqual([200, IN_STEP])
  })
})
