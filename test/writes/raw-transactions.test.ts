import type { DataSource, QueryRunner } from 'typeorm'
import { searchable, withoutSearchSync, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, noteEntity, searchError, useSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { Card, cardsOf, empty } from './memo'

/** Raw SQL, or a write: a number inserts that card, and a negative one deletes it. */
type Step = string | number | { save: number; transaction?: false } | 'start' | 'commit' | 'rollback'

const EVERYWHERE: Step[][] = [
  ['BEGIN', -1, 2, 'ROLLBACK', 3],
  ['BEGIN', -1, 2, 'COMMIT', 3],
  ['/* a; commit */ begin;', 2, '-- commit\nrollback ;'],
  ['BEGIN', 2, 'SAVEPOINT a', 3, 'ROLLBACK TO a', 4, 'RELEASE SAVEPOINT a', 'COMMIT'],
  ['BEGIN', 2, 'SAVEPOINT a', 3, 'RELEASE SAVEPOINT a', 'ROLLBACK'],
  ['BEGIN', 2, { save: 3, transaction: false }, 'ROLLBACK'],
  ['BEGIN', 2, { save: 3 }, 'ROLLBACK'],
  // The second insert of a key fails, which on PostgreSQL makes the COMMIT roll back.
  ['BEGIN', 2, 2, 'COMMIT', 3],
  ['BEGIN', 2, 'BEGIN', 3, 'ROLLBACK'],
  ['start', 2, 'COMMIT', 3, 'BEGIN', 4, 'rollback'],
  ['start', 2, 'ROLLBACK', 'BEGIN', 3, 'commit'],
  ['start', 'SAVEPOINT sp', 2, "SELECT 'a; rollback to sp; b'", 'commit'],
  ['start', 'SAVEPOINT sp', 2, 'SELECT 1 AS "a; rollback to sp; b"', 'commit'],
  ['start', 'SAVEPOINT sp', 2, "SELECT '--'; ", "SELECT '/*' /* ; rollback to sp; */, '*/'", 'commit'],
]

const BY_FAMILY: Record<string, Step[][]> = {
  sqlite: [
    ['BEGIN IMMEDIATE', 2, 'END', 'BEGIN EXCLUSIVE TRANSACTION', 3, 'ROLLBACK TRANSACTION'],
    ['SAVEPOINT a', 2, 'SAVEPOINT a', 3, 'RELEASE a', 'ROLLBACK TO a', 4, 'RELEASE a', 'ROLLBACK'],
    ['SAVEPOINT [a;b]', 2, 'SAVEPOINT c', 3, "ROLLBACK TO 'c'", 'RELEASE "A;B"'],
    ['SAVEPOINT a', 2, 'ROLLBACK', 3],
    ['BEGIN', 2, 'INSERT OR ROLLBACK INTO card (id) VALUES (1)', 3],
    ['BEGIN', 2, 'CREATE TRIGGER t AFTER DELETE ON card BEGIN SELECT 1; END', 3, 'ROLLBACK'],
  ],
  postgres: [
    ['START TRANSACTION', 2, 'END', 'BEGIN WORK', 3, 'ABORT'],
    ['BEGIN', 2, 'COMMIT AND CHAIN', 3, 'ROLLBACK AND CHAIN', 4, 'COMMIT AND NO CHAIN', 5, 'ROLLBACK'],
    ['BEGIN ISOLATION LEVEL SERIALIZABLE', 2, 'COMMIT', 'BEGIN ISOLATION LEVEL REPEATABLE READ', 3, 'COMMIT'],
    ['BEGIN; SET LOCAL statement_timeout = 0', 2, 'UPDATE card SET views = 1; COMMIT; BEGIN', 3, 'ROLLBACK'],
    ['BEGIN', 2, 'SAVEPOINT a', 3, 3, 'ROLLBACK TO a; COMMIT'],
    ['BEGIN; SELECT 1 / 0', 2, 'ROLLBACK', 3, 'BEGIN; SELECT FROM FROM', 4],
    ['BEGIN', 'SAVEPOINT "A"', 2, 'SAVEPOINT a', 3, 'ROLLBACK TO "A"', 4, 'COMMIT'],
    ['BEGIN', 2, "SELECT $x$; rollback; $x$, E'\\'; rollback; ' /* /* */ ; rollback; */", 'COMMIT'],
    ['BEGIN', 2, "SELECT '--', set_config('search_path', 'nowhere', true)", 'COMMIT'],
    [
      'BEGIN',
      2,
      "UPDATE card SET views = length('/*'); SET LOCAL search_path = nowhere; SELECT '*/'",
      'COMMIT',
    ],
    ['BEGIN', 2, 'CREATE FUNCTION f() RETURNS int BEGIN ATOMIC SELECT 1; END', 3, 'ROLLBACK'],
  ],
  mysql: [
    ['START TRANSACTION', 2, 'COMMIT AND CHAIN', 3, 'ROLLBACK AND CHAIN', 4, 'COMMIT WORK', 5, 'ROLLBACK'],
    [
      'SET autocommit = 0',
      2,
      'ROLLBACK',
      3,
      'COMMIT',
      4,
      'ROLLBACK',
      5,
      'SET @@autocommit = 1',
      6,
      'ROLLBACK',
    ],
    ['/*!40101 SET autocommit = OFF */', 2, { save: 3 }, 4, 'ROLLBACK', 'SET SESSION autocommit = ON'],
    ['BEGIN', 2, 'CREATE TABLE a (id int)', 3, 'ROLLBACK', 'DROP TABLE a'],
    ['start', 2, 'CREATE TABLE a (id int)', 3, 'rollback', 'DROP TABLE a'],
    ['BEGIN', 2, 'DROP TABLE absent', 3, 'ROLLBACK'],
    ['BEGIN', 2, 'CREATE TEMPORARY TABLE b (id int)', 3, 'ROLLBACK', 'DROP TEMPORARY TABLE b'],
    ['CREATE PROCEDURE p() BEGIN COMMIT; START TRANSACTION; END', 'BEGIN', 2, 'CALL p()', 3, 'ROLLBACK'],
    ["XA START 'x'", 2, "XA END 'x'", "XA COMMIT 'x' ONE PHASE"],
    ['BEGIN', 2, "SELECT '\\'; rollback; ' AS `; rollback; ` # ; rollback;", 'COMMIT'],
  ],
}

function take(runner: QueryRunner, step: Step): Promise<unknown> {
  const { manager } = runner
  if (typeof step === 'number')
    return step < 0 ? manager.delete(Card, -step) : manager.insert(Card, { id: step, text: 'fox' })
  if (typeof step === 'object') return manager.save(Card, { id: step.save, text: 'fox' }, step)
  if (step === 'start' || step === 'commit' || step === 'rollback') return runner[`${step}Transaction`]()
  return runner.query(step)
}

async function onRunner<Result>(source: DataSource, work: (runner: QueryRunner) => Promise<Result>) {
  const runner = source.createQueryRunner()
  try {
    return await work(runner)
  } finally {
    await runner.release()
  }
}

const idsIn = async (source: Pick<DataSource, 'getRepository'>) =>
  (await source.getRepository(Card).find({ order: { id: 'ASC' } })).map(({ id }) => id)

/** The error of each step, and the rows that are left. */
async function play(source: DataSource, steps: Step[]) {
  const errors = await onRunner(source, async (runner) => {
    const met: unknown[] = []
    for (const step of steps)
      met.push(
        await take(runner, step).then(
          () => null,
          ({ name }) => name,
        ),
      )
    return met
  })
  return { errors, ids: await idsIn(source) }
}

describeEachDatabase('a transaction in raw SQL', (database) => {
  // There, a runner holds no connection until the driver begins a transaction.
  if (database.family === 'mssql') return test.skip('cannot outlast its query', () => {})

  const fussy = noteEntity(database, {
    when({ text }) {
      if (text === 'bad') throw new Error('no such word')
      return true
    },
  })
  const dataSource = useSearchable(database, [Card, fussy])
  const cards = () => cardsOf(dataSource())
  let plain: DataSource
  beforeAll(async () => {
    plain = await openScratch(database, (options) => ({ ...options, entities: [Card], synchronize: true }))
  })
  afterAll(() => plain.destroy())
  beforeEach(async () => {
    // A BEGIN that fails on SQLite leaves TypeORM's own count wrong.
    if (database.family === 'sqlite') Object.assign(plain.createQueryRunner(), { transactionDepth: 0 })
    for (const source of [plain, dataSource()]) {
      await empty(source, Card)
      await source.manager.insert(Card, { id: 1, text: 'fox' })
    }
  })
  afterEach(async () => expect(await cards().verifyIndex()).toEqual(IN_STEP))

  test.each([...EVERYWHERE, ...BY_FAMILY[database.family]].map((steps) => [steps]))(
    'does what it does without search: %j',
    async (steps) => {
      const expected = await play(plain, steps)
      expect(await play(dataSource(), steps)).toEqual(expected)
      expect(await cards().search('fox').getKeys()).toEqual(expected.ids)
    },
  )

  test.each([
    ['COMMIT', [2, 3]],
    ['ROLLBACK', [1]],
  ])('holds searches and a reindex, up to its %s', async (end, left) => {
    await onRunner(dataSource(), async (runner) => {
      const inside = cardsOf(runner.manager)
      await runner.query('BEGIN')
      await inside.delete(1)
      await inside.insert({ id: 2, text: 'fox' })
      expect(await inside.search('fox').getKeys()).toEqual([2])
      await withoutSearchSync(() => inside.insert({ id: 3, text: 'fox' }))
      await inside.reindex()
      expect(await inside.search('fox').getKeys()).toEqual([2, 3])
      await runner.query(end)
    })
    expect([await idsIn(dataSource()), await cards().search('fox').getKeys()]).toEqual([left, left])
  })

  test('does not commit a row that cannot be indexed', async () => {
    await onRunner(dataSource(), async (runner) => {
      await runner.query('BEGIN')
      await runner.manager.insert(fussy, { id: 1, text: 'bad' })
      await expect(runner.query('COMMIT')).rejects.toEqual(searchError('INDEX_WRITE_FAILED', 'no such word'))
      await runner.query('ROLLBACK')
    })
    const notes = searchable(dataSource().getRepository(fussy))
    expect([await notes.count(), await notes.verifyIndex()]).toEqual([0, IN_STEP])
  })

  test.each([
    ['COMMIT', [2]],
    ['ROLLBACK', [1]],
  ])('works through the DataSource where that has one connection, up to its %s', async (end, left) => {
    const source = await openSingleConnection()
    try {
      await cardsOf(source).insert({ id: 1, text: 'fox' })
      await rawSql(source, 'BEGIN')
      await cardsOf(source).delete(1)
      await cardsOf(source).insert({ id: 2, text: 'fox' })
      await cardsOf(source).reindex()
      expect(await cardsOf(source).search('fox').getKeys()).toEqual([2])
      await rawSql(source, end)
      expect([await idsIn(source), await cardsOf(source).search('fox').getKeys()]).toEqual([left, left])
    } finally {
      await source.destroy()
    }
  })

  function openSingleConnection(): Promise<DataSource> {
    const single = database.family === 'sqlite' ? { timeout: 50, busyTimeout: 50 } : { poolSize: 1 }
    return openScratch(database, (options) =>
      withSearch({ ...options, ...(single as object), entities: [Card], synchronize: true }),
    )
  }
})
