import { setTimeout } from 'node:timers/promises'
import { DataSource } from 'typeorm'
import { withoutSearchSync } from '../../src'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'
import { Card, cardsOf } from '../writes/memo'

describeSomeDatabases(
  'the first reindex()',
  ({ family }) => family !== 'sqlite',
  (database) => {
    const dataSource = useSearchable(database, [Card])

    test('ends with what writers did to rows that it had loaded already', async () => {
      const cards = cardsOf(dataSource())
      const rows = Array.from({ length: 300 }, (_, i) => ({ id: i + 1, text: 'fox' }))
      await withoutSearchSync(() => cards.insert(rows))
      const other = await new DataSource({ ...dataSource().options, synchronize: false }).initialize()
      const write = async () => {
        await cardsOf(other).update(298, { text: 'hen' })
        await cardsOf(other).delete([299, 300])
        await cardsOf(other).insert({ id: 300, text: 'owl' })
      }
      let writing: Promise<void> | undefined
      dataSource().subscribers.push({
        // The writers may have to wait for the rebuild's locks.
        afterLoad: ({ id }) =>
          id === 300 && !writing
            ? Promise.race([(writing = write()), setTimeout(2000, 0, { ref: false })])
            : undefined,
      })
      try {
        await cards.reindex()
        await writing
      } finally {
        await other.destroy()
      }
      const found = [await cards.search('hen').getKeys(), await cards.search('owl').getKeys()]
      expect([await cards.search('fox').getCount(), found]).toEqual([297, [[298], [300]]])
      expect(await cards.verifyIndex()).toEqual(IN_STEP)
    })
  },
)
