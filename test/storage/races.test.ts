import { setTimeout as sleep } from 'node:timers/promises'
import { DataSource } from 'typeorm'
import { describeSomeDatabases } from '../support/each-database'
import { useThresholds } from '../support/thresholds'
import { IN_STEP, useSearchable } from '../support/search-source'
import { setOnEachConnection } from '../support/session-settings'
import { rawSql } from '../support/statements'
import { Card, cardsOf, empty } from '../writes/memo'

describeSomeDatabases(
  'upkeep of segments',
  ({ family }) => family !== 'sqlite',
  (database) => {
    useThresholds('tiny')
    const dataSource = useSearchable(database, [Card])
    const cards = () => cardsOf(dataSource())
    const ids = Array.from({ length: 60 }, (_, i) => i + 1)
    beforeEach(async () => {
      await empty(dataSource(), Card)
      await cards().insert(ids.map((id) => ({ id, text: 'fox hen' })))
      await cards().reindex()
    })

    test('hides nothing from searches while writers and their flushes and merges are at work', async () => {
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
            // Flushes, and so changes the segments.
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

    test('waits for no writer, and never for itself, under a short lock timeout', async () => {
      const isPostgres = database.family === 'postgres'
      const extra = isPostgres ? { options: '-c lock_timeout=300ms' } : {}
      const hasty = await new DataSource({ ...dataSource().options, synchronize: false, extra }).initialize()
      if (database.family === 'mysql') setOnEachConnection(hasty, 'innodb_lock_wait_timeout = 1')
      try {
        if (isPostgres) expect(await hasty.query('SHOW lock_timeout')).toEqual([{ lock_timeout: '300ms' }])
        await rawSql(dataSource(), `UPDATE card SET "text" = 'owl'`)
        await dataSource().transaction(async (manager) => {
          await manager.update(Card, 1, { text: 'elk' })
          // The search makes the transaction write its document, and so lock it.
          expect(await cardsOf(manager).search('elk').getKeys()).toEqual([1])
          // SQL Server's readers wait for writers, unless the database has row versions.
          if (database.family !== 'mssql')
            await cardsOf(hasty).reindex({ onProgress: ({ done }) => done === 60 && sleep(400) })
        })
        await cardsOf(hasty).reindex()
        expect([await cards().search('owl').getCount(), await cards().verifyIndex()]).toEqual([59, IN_STEP])
      } finally {
        await hasty.destroy()
      }
    })

    if (database.family === 'mssql') return

    test('from an older snapshot overwrites no newer write', async () => {
      await rawSql(dataSource(), `UPDATE card SET "text" = 'owl' WHERE id = 1`)
      await dataSource().transaction('REPEATABLE READ', async (manager) => {
        await manager.count(Card)
        await cards().update(1, { text: 'elk' })
        await cards().reindex()
        await cardsOf(manager).reindex()
      })
      expect([await cards().search('elk').getKeys(), await cards().verifyIndex()]).toEqual([[1], IN_STEP])
    })
  },
)
