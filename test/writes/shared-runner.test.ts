import { setImmediate, setTimeout } from 'node:timers/promises'
import type { DataSource, EntityManager } from 'typeorm'
import { drainSearchQueue, withoutSearchSync, withSearch, type SearchSettings } from '../../src'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { gate } from '../support/eventually'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'
import { Card, cardsOf, empty } from './memo'

type Work = (manager: EntityManager) => Promise<unknown>

const fox = (id: number) => ({ id, text: 'fox' })
const foxes = (count: number) => Array.from({ length: count }, (_, i) => fox(i + 1))

async function turns(count: number): Promise<void> {
  for (let i = 0; i < count; i++) await setImmediate()
}

/** Each way to run `work` in a transaction, and then to keep or undo it. */
const WAYS: Record<string, (source: DataSource, keeps: boolean, work: Work) => Promise<void>> = {
  async 'transaction()'(source, keeps, work) {
    const undo = new Error('undo')
    const done = source.transaction((manager) => work(manager).then(() => keeps || Promise.reject(undo)))
    await (keeps ? done : expect(done).rejects.toBe(undo))
  },
  async 'startTransaction()'(source, keeps, work) {
    const runner = source.createQueryRunner()
    await runner.startTransaction()
    await work(runner.manager)
    await (keeps ? runner.commitTransaction() : runner.rollbackTransaction())
  },
  async BEGIN(source, keeps, work) {
    await source.query('BEGIN')
    await work(source.manager)
    await source.query(keeps ? 'COMMIT' : 'ROLLBACK')
  },
}

describeSomeDatabases(
  'one connection for all callers',
  ({ family }) => family === 'sqlite',
  (database) => {
    const dataSource = useSearchable(database, [Card])
    const cards = () => cardsOf(dataSource())
    const found = () => cards().search('fox').getKeys()
    beforeEach(() => empty(dataSource(), Card))
    afterEach(async () => expect(await cards().verifyIndex()).toEqual(IN_STEP))

    async function withOwnSource(settings: SearchSettings, work: (source: DataSource) => Promise<void>) {
      const impatient: object = { timeout: 100, busyTimeout: 100 }
      const source = await openScratch(database, (options) =>
        withSearch({ ...options, ...impatient, entities: [Card], synchronize: true }, settings),
      )
      await work(source).finally(() => source.destroy())
    }

    describe.each(Object.entries(WAYS))('beside %s', (_, transact) => {
      /** Rolls one transaction after another back until `work` is done. It starts while the first is open. */
      async function besideRollbacks<Result>(source: DataSource, work: () => Promise<Result>) {
        const opened = gate()
        let isDone = false
        const done = opened.then(work).finally(() => (isDone = true))
        while (!isDone) {
          await transact(source, false, async (manager) => {
            await manager.delete(Card, 1)
            opened.open()
            await turns(3)
          })
        }
        return done
      }

      test('reindex() indexes every row', async () => {
        await withoutSearchSync(() => cards().insert(foxes(200)))
        await besideRollbacks(dataSource(), () => cards().reindex())
        expect(await cards().search('fox').getCount()).toBe(200)
      })

      test('drainSearchQueue() drains', () =>
        withOwnSource({ sync: 'queue' }, async (source) => {
          await cardsOf(source).insert(foxes(3))
          await besideRollbacks(source, () => drainSearchQueue(source))
          expect(await cardsOf(source).search('fox').getKeys()).toEqual([1, 2, 3])
        }))

      test('transactions and writes that start together each have their own fate', async () => {
        const insert = (id: number) => (manager: EntityManager) =>
          manager.insert(Card, fox(id)).then(() => turns(3))
        await Promise.all([
          transact(dataSource(), false, insert(1)),
          transact(dataSource(), true, insert(2)),
          cards().insert(fox(3)),
          transact(dataSource(), false, insert(4)),
          cards().save(fox(5)),
        ])
        expect([await cards().count(), await found()]).toEqual([3, [2, 3, 5]])
      })

      test('code inside may use a global repository', async () => {
        await transact(dataSource(), false, async () => {
          await Promise.all([cards().insert(fox(1)), cards().update(1, { title: 'hen' })])
          expect(await found()).toEqual([1])
        })
        expect(await cards().count()).toBe(0)
      })
    })

    test('a write or a transaction from outside waits for an open transaction()', async () => {
      const opened = gate()
      const outside = opened.then(() =>
        Promise.all([
          cards().insert(fox(2)),
          cards().save(fox(3)),
          dataSource().transaction((manager) => manager.save(Card, fox(4))),
        ]),
      )
      await WAYS['transaction()'](dataSource(), false, async (manager) => {
        await manager.insert(Card, fox(1))
        opened.open()
        await turns(20)
      })
      await outside
      expect([await cards().count(), await found()]).toEqual([3, [2, 3, 4]])
    })

    test('inside transaction(), global calls nest, and savepoints that start together take turns', async () => {
      await dataSource().transaction(async () => {
        await withoutSearchSync(() => cards().save(fox(1)))
        await cards().reindex()
        await Promise.all(
          [2, 3].map((id) => WAYS['transaction()'](dataSource(), id === 2, () => cards().save(fox(id)))),
        )
      })
      expect(await found()).toEqual([1, 2])
    })

    test('a transaction that waits for a write from outside does not hang', () =>
      withOwnSource({}, async (source) => {
        let inner: EntityManager
        const opened = gate()
        const outside = opened.then(async () => {
          await inner.insert(Card, fox(1))
          await expect(source.manager.insert(Card, fox(2))).rejects.toEqual(
            searchError('DATABASE_BUSY', "use that transaction's manager"),
          )
        })
        await source.transaction((manager) => {
          inner = manager
          opened.open()
          return outside
        })
        expect(await cardsOf(source).search('fox').getKeys()).toEqual([1])
      }))

    test('a write waits for a slow hook of another, however long', () =>
      withOwnSource({}, async (source) => {
        source.subscribers.push({
          afterInsert: ({ entity }) => (entity.id === 1 ? setTimeout(300) : undefined),
        })
        await Promise.all([1, 2].map((id) => cardsOf(source).save(fox(id))))
        expect(await cardsOf(source).search('fox').getKeys()).toEqual([1, 2])
      }))

    test('a reindex() that took a long transaction for its own starts again after the rollback', () =>
      withOwnSource({}, async (source) => {
        await withoutSearchSync(() => cardsOf(source).insert(foxes(100)))
        await source.query('BEGIN')
        const joined = gate()
        const reindexed = cardsOf(source).reindex({ onProgress: ({ done }) => done > 0 && joined.open() })
        await joined
        await source.query('ROLLBACK')
        await reindexed
        expect(await cardsOf(source).search('fox').getCount()).toBe(100)
      }))
  },
)
