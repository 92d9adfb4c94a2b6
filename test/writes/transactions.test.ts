import type { EntityManager } from 'typeorm'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, openSearchable, searchError, useSearchable } from '../support/search-source'
import { rawSql, statementsOf } from '../support/statements'
import { Card, cardsOf, empty } from './memo'

const found = (manager: EntityManager, text: string) => cardsOf(manager).search(text).getKeys()

async function rolledBack(manager: EntityManager, work: (inner: EntityManager) => Promise<unknown>) {
  const undone = manager.transaction(async (inner) => {
    await work(inner)
    throw new Error('undo')
  })
  await expect(undone).rejects.toThrow('undo')
}

const REFUSES_ROWS = {
  check: 'ALTER TABLE search_index ADD CONSTRAINT no_rows CHECK ("part" < 0)',
  trigger: "CREATE TRIGGER no_rows BEFORE INSERT ON search_index BEGIN SELECT RAISE(ABORT, 'full'); END",
}

describeEachDatabase('transactions', (database) => {
  const dataSource = useSearchable(database, [Card])
  beforeEach(async () => {
    await empty(dataSource(), Card)
    await cardsOf(dataSource()).insert({ id: 1, text: 'fox' })
  })
  afterEach(async () => expect(await cardsOf(dataSource()).verifyIndex()).toEqual(IN_STEP))

  test('a search sees its transaction, and a rollback leaves no trace', async () => {
    const { manager } = dataSource()
    const before = await cardsOf(manager).search('fox').getHits()
    await rolledBack(manager, async (inner) => {
      await inner.save(Card, { id: 2, text: 'quokka' })
      await inner.delete(Card, 1)
      expect(await found(inner, 'fox quokka')).toEqual([2])
      expect(await found(inner, 'quakka')).toEqual([2])
    })
    expect(await cardsOf(manager).search('fox').getHits()).toEqual(before)
    expect(await cardsOf(manager).search('quo').getSuggestions()).toEqual([])
  })

  test.each([true, false])(
    "a savepoint's rollback keeps the writes around it (searched inside: %s)",
    async (searches) => {
      await dataSource().transaction(async (outer) => {
        await outer.insert(Card, { id: 2, text: 'fox' })
        await rolledBack(outer, async (inner) => {
          await inner.update(Card, [1, 2], { text: 'hen' })
          await inner.insert(Card, { id: 3, text: 'fox' })
          if (searches) expect(await found(inner, 'fox')).toEqual([3])
        })
        await outer.transaction((inner) => inner.insert(Card, { id: 4, text: 'fox' }))
      })
      expect(await found(dataSource().manager, 'fox hen')).toEqual([1, 2, 4])
    },
  )

  test('a transaction that is driven by hand, on a runner that is used again', async () => {
    const runner = dataSource().createQueryRunner()
    try {
      for (const [id, end] of [
        [2, 'rollbackTransaction'],
        [3, 'commitTransaction'],
      ] as const) {
        await runner.startTransaction()
        await runner.manager.insert(Card, { id, text: 'fox' })
        await runner[end]()
      }
      await runner.manager.insert(Card, { id: 4, text: 'fox' })
    } finally {
      await runner.release()
    }
    expect(await found(dataSource().manager, 'fox')).toEqual([1, 3, 4])
  })

  test('an insert replaces the document that an earlier row with its key left behind', async () => {
    const cards = cardsOf(dataSource())
    await cards.insert({ id: 90, text: 'walrus' })
    await rawSql(dataSource(), 'DELETE FROM card WHERE id = 90')
    await cards.insert([90, 91].map((id) => ({ id, text: 'narwhal' })))
    const found = [await cards.search('walrus').getKeys(), await cards.search('narwhal').getKeys()]
    await cards.delete([90, 91])
    expect(found).toEqual([[], [90, 91]])
  })

  test('a write that the database refuses keeps its own error', async () => {
    const write = cardsOf(dataSource()).insert({ id: 1, text: 'hen' })
    await expect(write).rejects.toMatchObject({ name: 'QueryFailedError' })
  })

  test('a failed index write fails the write, and neither is stored', async () => {
    const broken = await openSearchable(database, [Card])
    try {
      const cards = cardsOf(broken)
      await cards.insert({ id: 1, text: 'fox' })
      await cards.reindex()
      await rawSql(broken, REFUSES_ROWS[database.family === 'sqlite' ? 'trigger' : 'check'])
      for (const write of [
        () => cards.save({ id: 2, text: 'fox' }),
        () => cards.insert({ id: 2, text: 'fox' }),
      ]) {
        await expect(write()).rejects.toEqual(searchError('INDEX_WRITE_FAILED', 'was not stored'))
      }
      expect(await cards.count()).toBe(1)
    } finally {
      await broken.destroy()
    }
  })

  test('a DataSource without search is left alone, whatever entities it has', async () => {
    const plain = await openScratch(database, (options) => ({
      ...options,
      entities: [Card],
      synchronize: true,
    }))
    try {
      expect(await statementsOf(plain, () => plain.manager.update(Card, 1, { text: 'hen' }))).toHaveLength(1)
    } finally {
      await plain.destroy()
    }
  })
})

test('a TypeORM whose internals differ is refused at start-up', async () => {
  await jest.isolateModulesAsync(async () => {
    const typeorm = jest.requireActual<typeof import('typeorm')>('typeorm')
    Reflect.deleteProperty(typeorm.UpdateQueryBuilder.prototype, 'createOrderByExpression')
    const { withSearch } = jest.requireActual<typeof import('../../src')>('../../src')
    expect(() => withSearch({ type: 'sqljs' })).toThrow(
      searchError('UNSUPPORTED_TYPEORM', 'createOrderByExpression'),
    )
  })
})
