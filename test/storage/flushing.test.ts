import { DataSource } from 'typeorm'
import { searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { eventually } from '../support/eventually'
import { freezeMidway, killMidway } from '../support/killed-process'
import { contentRows, emptyOwnTables, ownTable, strayPages } from '../support/own-tables'
import { IN_STEP, noteEntity, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { Card, cardsOf, empty, foxes } from '../writes/memo'

describeEachDatabase('flushes and merges', (database) => {
  describe('with the usual thresholds', () => {
    useThresholds('usual')
    const Note = noteEntity(database)
    const dataSource = useSearchable(database, [Card, Note])
    const cards = () => cardsOf(dataSource())
    const pending = () => ownTable(dataSource(), 'index').count()
    beforeEach(() => empty(dataSource(), Card))

    test('follow small writes', async () => {
      for (const card of foxes(140)) await cards().insert(card)
      expect(await pending()).toBeLessThan(128)
      expect([await cards().search('fox').getCount(), await cards().verifyIndex()]).toEqual([140, IN_STEP])
    })

    test('follow a large write at once, since no other may come', async () => {
      await cards().save(foxes(400), { chunk: 100 })
      expect(await pending()).toBe(0)
    })

    test('follow a single document that is very long', async () => {
      const notes = searchable(dataSource().getRepository(Note))
      await notes.insert({ id: 1, text: 'aardvark '.repeat(240_000) })
      expect(await ownTable(dataSource(), 'index').countBy({ part: 1 })).toBe(0)
      expect(await notes.search('aardvark').getKeys()).toEqual([1])
    })
  })

  if (!database.shareable) return

  describe('with tiny thresholds', () => {
    useThresholds('tiny')
    const dataSource = useSearchable(database, [Card])
    const cards = () => cardsOf(dataSource())
    /** Only other DataSources write, so that this one has nothing running in the background. */
    async function writeOnce(...rows: Partial<Card>[]): Promise<void> {
      const own = await new DataSource({ ...dataSource().options, synchronize: false }).initialize()
      await cardsOf(own).save(rows)
      await own.destroy()
    }
    beforeEach(async () => {
      await dataSource().query('DELETE FROM card')
      await emptyOwnTables(dataSource())
    })

    test('get done by processes that write once and exit', async () => {
      for (const card of foxes(30)) await writeOnce(card)
      // Each flushes with a chance of a half, so without merges there would be about 15 segments.
      expect(await ownTable(dataSource(), 'index').count()).toBeLessThan(24)
      expect((await contentRows(ownTable(dataSource(), 'segment'))).length).toBeLessThanOrEqual(7)
      expect([await cards().search('fox').getCount(), await cards().verifyIndex()]).toEqual([30, IN_STEP])
    })

    test.each([
      ['a flush, as it publishes its segment', /DELETE.*search_index/],
      ['a merge, as it publishes its segment', /DELETE.*search_segment/],
      ['a merge, before it deletes the old pages', /DELETE.*search_page/],
    ])('lose nothing to a process that is killed in %s', async (_, statement) => {
      await killMidway(dataSource(), 'inserts', statement)
      const expectComplete = async () =>
        expect([await cards().search('fox').getCount(), await cards().verifyIndex()]).toEqual([
          await cards().count(),
          IN_STEP,
        ])
      expect(await strayPages(dataSource())).toBeGreaterThan(0)
      await expectComplete()

      await eventually(async () => {
        await writeOnce(...foxes(2).map((card) => ({ ...card, title: String(Date.now()) })))
        expect(await strayPages(dataSource())).toBe(0)
      })
      await expectComplete()
    })

    if (database.family !== 'postgres') return

    test('go on beside a process that is frozen in the middle of a merge', async () => {
      const kill = await freezeMidway(dataSource(), 'inserts', /DELETE.*search_segment/)
      await cards()
        .reindex({ where: { id: 0 } })
        .finally(kill)
      expect([await strayPages(dataSource()), await cards().verifyIndex()]).toEqual([0, IN_STEP])
    })
  })
})
