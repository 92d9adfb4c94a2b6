import { DataSource } from 'typeorm'
import { describeSomeDatabases } from '../support/each-database'
import { usePacking } from '../support/packing'
import { IN_STEP, useSearchable } from '../support/search-source'
import { Card, cardsOf, empty } from '../writes/memo'

describeSomeDatabases(
  'packing',
  ({ family }) => family !== 'sqlite',
  (database) => {
    usePacking('tiny')
    const dataSource = useSearchable(database, [Card])
    const cards = () => cardsOf(dataSource())
    const ids = Array.from({ length: 60 }, (_, i) => i + 1)
    beforeEach(async () => {
      await empty(dataSource(), Card)
      await cards().insert(ids.map((id) => ({ id, text: 'fox hen' })))
    })

    test('hides nothing from searches while writers and other packers are at work', async () => {
      let isWriting = true
      const counts = new Set<number>()
      const read = async () => {
        while (isWriting) counts.add(await cards().search('"fox hen"').getCount())
      }
      const write = async (lane: number) => {
        for (const id of ids.filter((one) => one % 3 === lane))
          await cards().update(id, { text: `${'owl '.repeat(id % 5)}fox hen` })
      }
      const writing = Promise.all([0, 1, 2].map(write)).finally(() => (isWriting = false))
      await Promise.all([writing, read(), read()])
      expect([[...counts], await cards().verifyIndex()]).toEqual([[60], IN_STEP])
    })

    test('neither fails nor waits for a transaction with an older snapshot', async () => {
      const other = await new DataSource({ ...dataSource().options, synchronize: false }).initialize()
      try {
        await cards().update(1, { text: 'fox hen owl' })
        const level = database.family === 'mssql' ? 'READ COMMITTED' : 'REPEATABLE READ'
        await dataSource().transaction(level, async (manager) => {
          const own = cardsOf(manager)
          expect(await own.search('fox').getCount()).toBe(60)
          for (const [id, count] of [
            [1, 59],
            [2, 58],
          ]) {
            // Leaves no row and no run of the lists as it was.
            await cardsOf(other).update(30 + id, { text: 'hen fox' })
            await cardsOf(other).reindex({ where: { id: 30 + id } })
            await own.update(id, { text: 'hen' })
            expect(await own.search('fox').getCount()).toBe(count)
          }
        })
        expect([await cards().search('fox').getCount(), await cards().verifyIndex()]).toEqual([58, IN_STEP])
      } finally {
        await other.destroy()
      }
    })
  },
)
