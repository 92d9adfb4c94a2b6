import { DataSource, type EntityManager } from 'typeorm'
import {
  drainSearchQueue,
  searchable,
  searchStatus,
  startSearchWorker,
  withoutSearchSync,
  withSearch,
} from '../../src'
import { describeEachDatabase, describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { otherProgram } from '../support/triggers'
import { canLackTriggers, useWithoutTriggers } from '../support/without-triggers'
import { Card, cardsOf, foxes } from './memo'
import { SHOP } from './shop'

describeSomeDatabases('raw writes without triggers', canLackTriggers, (database) => {
  const { family } = database
  const dataSource = useWithoutTriggers(database, [Card, ...SHOP])
  const query = (text: string, parameters?: unknown[]) => dataSource().query(text, parameters)
  const found = (text: string, source: Pick<DataSource, 'getRepository'> = dataSource()) =>
    cardsOf(source).search(text).getKeys()
  const requests = async () => Number((await query('SELECT COUNT(*) AS n FROM search_queue'))[0].n)
  const TO_HEN = "UPDATE card SET text = 'hen' WHERE id = 1"

  beforeEach(async () => {
    await drainSearchQueue(dataSource())
    await cardsOf(dataSource()).createQueryBuilder().delete().execute()
    await cardsOf(dataSource()).insert(foxes(3))
  })

  test('are said by status to be followed by comparison', async () => {
    expect((await searchStatus(dataSource())).map(({ followedBy }) => followedBy)).toEqual(
      Array(4).fill('comparison'),
    )
  })

  const ALL = 'postgres mysql mssql'
  // prettier-ignore
  const WRITES: [families: string, statement: string, foxes: number[]][] = [
    [ALL, "/* note */ insert into card (id, text) values (4, 'fox')", [1, 2, 3, 4]],
    [ALL, `INSERT INTO card (id, text) VALUES ${foxes(400).map(({ id }) => `(${id + 3}, '${id > 1 ? 'hen' : 'fox'}')`)}`, [1, 2, 3, 4]],
    [ALL, 'UPDATE card SET id = 7 WHERE id = 1', [2, 3, 7]],
    [ALL, '-- note\nDELETE FROM card WHERE id IN (SELECT 2)', [1, 3]],
    [ALL, 'TRUNCATE TABLE card', []],
    ['postgres', `UPDATE ONLY public."card" AS c SET (views, "text") = (1, 'hen') WHERE c.id = 1`, [2, 3]],
    ['postgres', 'WITH gone AS (DELETE FROM card WHERE id = 1 RETURNING id) SELECT * FROM gone', [2, 3]],
    ['postgres', "MERGE INTO card c USING (SELECT 4 AS id) s ON c.id = s.id WHEN NOT MATCHED THEN INSERT (id, text) VALUES (4, 'fox')", [1, 2, 3, 4]],
    ['postgres', `SELECT 1; ${TO_HEN}`, [2, 3]],
    ['postgres', `BEGIN; ${TO_HEN}; COMMIT`, [2, 3]],
    ['postgres', `DO $$ BEGIN ${TO_HEN}; COMMIT; END $$`, [2, 3]],
    ['mysql', "REPLACE card SET id = 1, text = 'hen'", [2, 3]],
    ['mysql', "UPDATE (SELECT 1 AS id) s JOIN `card` c ON c.id = s.id SET c.TEXT = 'hen'", [2, 3]],
    ['mysql mssql', 'DELETE c FROM card c WHERE c.id = 1', [2, 3]],
    ['mssql', "SELECT 1 UPDATE c SET [text] = 'hen' FROM dbo.[card] c WHERE id = 1", [2, 3]],
  ]
  test.each(WRITES.filter(([families]) => families.includes(family)))(
    'are found by the next search: %#',
    async (_, statement, keys) => {
      await query(statement)
      expect(await found('fox')).toEqual(keys)
    },
  )

  test('are followed in a procedure, also one that fails halfway', async () => {
    const fails = 'INSERT INTO card (id) VALUES (2)'
    const [create, call] = {
      postgres: [
        `CREATE PROCEDURE hatch() LANGUAGE plpgsql AS $$ BEGIN ${TO_HEN}; COMMIT; ${fails}; END $$`,
        'CALL hatch()',
      ],
      mysql: [`CREATE PROCEDURE hatch() BEGIN ${TO_HEN}; ${fails}; END`, 'CALL hatch'],
      mssql: [`CREATE PROCEDURE hatch AS BEGIN ${TO_HEN}; ${fails}; END`, 'EXEC hatch'],
    }[family as 'mysql']
    await query(create)
    expect(await requests()).toBe(0)
    await expect(query(call)).rejects.toThrow(/duplicate/i)
    expect(await found('hen')).toEqual([1])
  })

  test('are followed from a builder without an entity, and from a hook inside a write', async () => {
    const schema = { postgres: 'public', mysql: dataSource().driver.database, mssql: 'dbo' }[
      family as 'mysql'
    ]
    await dataSource()
      .createQueryBuilder()
      .update(`${schema}.card`)
      .set({ text: 'hen' })
      .where('id = 1')
      .execute()
    expect(await found('hen')).toEqual([1])
    dataSource().subscribers.push({
      afterUpdate: ({ manager }: { manager: EntityManager }) =>
        manager.query("UPDATE card SET text = 'owl' WHERE id = 3"),
    })
    await cardsOf(dataSource())
      .update(2, { text: 'owl' })
      .finally(() => dataSource().subscribers.pop())
    expect(await found('owl')).toEqual([2, 3])
  })

  test('ask for no comparison where no index can have changed', async () => {
    const cards = cardsOf(dataSource())
    await cards.save({ id: 4, text: 'hen' })
    await cards.update(1, { views: 1 })
    await cards.update(1, { text: 'owl' })
    await cards.reindex()
    await query("UPDATE card SET views = views + 1 WHERE text <> 'DELETE FROM card'")
    await query("SELECT REPLACE(text, 'a', 'b') AS text FROM card")
    await query('INSERT INTO seller (id) SELECT id FROM card')
    await withoutSearchSync(() => query(TO_HEN))
    const undone = dataSource().transaction((manager) =>
      manager.query(TO_HEN).then(() => Promise.reject(new Error('undo'))),
    )
    await expect(undone).rejects.toThrow('undo')
    await expect(query('INSERT INTO card (id) VALUES (1)')).rejects.toThrow(/duplicate/i)
    await cards.clear()
    expect(await requests()).toBe(0)
  })

  test('cost one comparison for many, and their requests do not pile up', async () => {
    const readsOfCards = async () =>
      (await statementsOf(dataSource(), () => drainSearchQueue(dataSource()))).filter((text) =>
        /FROM\W+card\b/.test(text),
      ).length
    await query(TO_HEN)
    const forOne = await readsOfCards()
    const random = jest.spyOn(Math, 'random').mockReturnValue(0.5)
    for (let i = 0; i < 10; i++) await query(TO_HEN)
    await dataSource().transaction(async (manager) => {
      for (let i = 0; i < 10; i++) await manager.query(TO_HEN)
    })
    expect(await requests()).toBe(11)
    random.mockReturnValue(0)
    await query(TO_HEN).finally(() => random.mockRestore())
    expect(await requests()).toBe(1)
    await query(TO_HEN)
    expect([await readsOfCards(), await readsOfCards()]).toEqual([forOne, 0])
    expect(forOne).toBeGreaterThan(0)
  })

  test("are seen inside their transaction, outlast a savepoint's rollback, and make no other writer wait", async () => {
    await dataSource().transaction(async (manager) => {
      await manager
        .transaction((inner) => inner.query(TO_HEN).then(() => Promise.reject(new Error('undo'))))
        .catch(() => undefined)
      await manager.query("UPDATE card SET text = 'owl' WHERE id = 2")
      await query("UPDATE card SET text = 'yak' WHERE id = 3")
      expect(await found('owl', manager)).toEqual([2])
      expect(await found('owl yak')).toEqual([3])
    })
    expect(await found('hen owl yak')).toEqual([2, 3])
  })

  test('bring back no row that was left out of the index, unless they may have added one', async () => {
    await cardsOf(dataSource()).unindex({ where: { id: 2 } })
    await withoutSearchSync(() => cardsOf(dataSource()).insert({ id: 4, text: 'fox' }))
    await query(TO_HEN)
    await query('DELETE FROM card WHERE id = 3')
    expect([await found('hen'), await found('fox')]).toEqual([[1], []])
    await query("INSERT INTO card (id, text) VALUES (5, 'fox')")
    expect(await found('fox')).toEqual([2, 4, 5])
  })

  test('of another program are found by the worker', async () => {
    const other = await otherProgram(database, dataSource())
    const errors: unknown[] = []
    const worker = startSearchWorker(dataSource(), { intervalMs: 5, onError: (error) => errors.push(error) })
    try {
      for (const statement of [
        TO_HEN,
        'DELETE FROM card WHERE id = 2',
        "INSERT INTO card (id, text) VALUES (4, 'fox')",
      ])
        await other.query(statement)
      await eventually(async () => expect(await found('fox')).toEqual([3, 4]))
    } finally {
      await worker.stop()
      await other.destroy()
    }
    expect(errors).toEqual([])
  })

  test('work on a DataSource whose tables for search do not exist yet', async () => {
    const options = { ...dataSource().options, migrationsRun: false, synchronize: false }
    const early = await new DataSource(withSearch(options, { tablePrefix: 'later_' })).initialize()
    await early.transaction((manager) => manager.query(TO_HEN)).finally(() => early.destroy())
    expect(await cardsOf(dataSource()).countBy({ text: 'hen' })).toBe(1)
  })
})

describeEachDatabase('capture: false', (database) => {
  const dataSource = useSearchable(database, [Card], { capture: false })

  test('follows no raw write, and status says so', async () => {
    const cards = searchable(dataSource().getRepository(Card))
    await cards.insert(foxes(2))
    await dataSource().query("UPDATE card SET text = 'hen' WHERE id = 1")
    expect(await cards.search('fox').getKeys()).toEqual([1, 2])
    expect(await searchStatus(dataSource())).toMatchObject([{ followedBy: 'none', queued: 0 }])
  })
})
