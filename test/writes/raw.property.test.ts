import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { QueryFailedError, type DataSource, type EntityManager } from 'typeorm'
import { drainSearchQueue, searchable, searchStatus } from '../../src'
import { contextOf } from '../../src/indexing/search-context'
import type { TestDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { otherProgram } from '../support/triggers'
import { canLackTriggers, useWithoutTriggers } from '../support/without-triggers'
import { Item, Maker, Remark, SHOP, Tag } from './shop'
import { expectedAnswers, searchedAnswers, WORDS, type Answers } from './shop-model'

type Family = TestDatabase['family']

interface Step {
  write: string
  a: number
  b: number
  word: string
}

const idIn = (table: string, id: number) => `(SELECT MAX(id) FROM ${table} WHERE id <= ${id})`

function upsert(family: Family, table: string, key: string, rows: string): string {
  if (family === 'mssql')
    return `UPDATE t SET name = v.name FROM ${table} t JOIN (VALUES ${rows}) v (k, name) ON t.${key} = v.k`
  const onConflict =
    family === 'mysql'
      ? 'ON DUPLICATE KEY UPDATE name = VALUES(name)'
      : `ON CONFLICT (${key}) DO UPDATE SET name = excluded.name`
  return `INSERT INTO ${table} (${key}, name) VALUES ${rows} ${onConflict}`
}

/** Each write is one statement. One that breaks a constraint is part of the test: it must leave no trace. */
// prettier-ignore
const RAW: Record<string, (step: Step, family: Family) => string> = {
  insertItem: ({ a, b, word }) => `INSERT INTO item (id, name, maker_id) VALUES (${a + b}, '${word}', ${idIn('maker', b)})`,
  insertRemarks: ({ a, word }) => `INSERT INTO remark (id, name, item_id) SELECT id + ${4 * a}, '${word}', id FROM item WHERE id <= ${a}`,
  upsertItems: ({ a, word }, family) => upsert(family, 'item', 'id', `(${a}, '${word}'), (${a + 2}, '${word}')`),
  upsertTags: ({ a, word }, family) => upsert(family, 'tag', 'code', `('t${a}', '${word}'), ('t${a + 2}', '${word}')`),
  replaceRemark: ({ a, b, word }, family) =>
    ['sqlite', 'mysql'].includes(family)
      ? `REPLACE INTO remark (id, name, item_id) VALUES (${a}, '${word}', ${idIn('item', b)})`
      : `UPDATE remark SET name = '${word}', item_id = ${idIn('item', b)} WHERE id = ${a}`,
  renameItems: ({ a, b, word }) => `UPDATE item SET name = '${word}' WHERE id IN (${a}, ${b})`,
  renameMaker: ({ a, word }) => `UPDATE maker SET name = '${word}' WHERE id = ${a}`,
  renameRegions: ({ a, word }) => `UPDATE region SET name = '${word}' WHERE id <= ${a}`,
  renamePhoto: ({ a, word }) => `UPDATE photo SET name = '${word}' WHERE id = ${a}`,
  renameTag: ({ a, word }) => `UPDATE tag SET name = '${word}' WHERE code = 't${a}'`,
  renameRemark: ({ a, word }) => `UPDATE remark SET name = '${word}' WHERE id = ${a}`,
  setPrices: ({ a, b }) => `UPDATE item SET price = ${b} WHERE id <= ${a}`,
  moveItem: ({ a, b }) => `UPDATE item SET maker_id = ${idIn('maker', b)}, photo_id = ${idIn('photo', b)} WHERE id = ${a}`,
  moveMaker: ({ a, b }) => `UPDATE maker SET region_id = ${idIn('region', b)} WHERE id = ${a}`,
  moveRemark: ({ a, b }) => `UPDATE remark SET item_id = ${idIn('item', b - 1)} WHERE id = ${a}`,
  link: ({ a, b }) => `INSERT INTO link (item_id, tag_code) SELECT id, code FROM item, tag WHERE id = ${a} AND code = 't${b}'`,
  unlink: ({ a }) => `DELETE FROM link WHERE item_id = ${a}`,
  relink: ({ a, b }) => `UPDATE link SET item_id = ${b} WHERE tag_code = 't${a}'`,
  changeItemKey: ({ a, b }) => `UPDATE item SET id = ${b + 4} WHERE id = ${a}`,
  changeTagKey: ({ a, b }) => `UPDATE tag SET code = 't${b + 4}' WHERE code = 't${a}'`,
  changeMakerKey: ({ a, b }) => `UPDATE maker SET id = ${b + 4} WHERE id = ${a}`,
  changePhotoKey: ({ a, b }) => `UPDATE photo SET id = ${b + 4} WHERE id = ${a}`,
  changeRemarkKey: ({ a, b }) => `UPDATE remark SET id = ${b + 30} WHERE id = ${a}`,
  deleteItem: ({ a }) => `DELETE FROM item WHERE id = ${a}`,
  deleteTag: ({ a }) => `DELETE FROM tag WHERE code = 't${a}'`,
  deleteRemarks: ({ a }) => `DELETE FROM remark WHERE id > ${a}`,
  deleteMaker: ({ a }) => `DELETE FROM maker WHERE id = ${a}`,
  deleteRegion: ({ a }) => `DELETE FROM region WHERE id = ${a}`,
  deleteSeller: ({ a }) => `DELETE FROM seller WHERE id = ${a}`,
  deletePhoto: ({ a }) => `DELETE FROM photo WHERE id = ${a}`,
  truncate: ({ a }, family) => {
    if (family === 'postgres') return `TRUNCATE ${['link', 'remark', 'tag', 'seller'][a - 1]} CASCADE`
    return `${family === 'sqlite' ? 'DELETE FROM' : 'TRUNCATE TABLE'} ${a % 2 ? 'link' : 'remark'}`
  },
}

/** Through the application, these meet rows whose raw writes are yet to be indexed. */
const BUILT: Record<string, (manager: EntityManager, step: Step) => Promise<unknown>> = {
  saveItem: (manager, { a, word }) => manager.save(Item, { id: a, name: word }),
  updateMaker: (manager, { a, word }) => manager.update(Maker, a, { name: word }),
  removeTag: (manager, { a }) => manager.delete(Tag, `t${a}`),
  saveRemark: (manager, { a, word }) => manager.save(Remark, { id: a, name: word }),
}

const FOUR = [1, 2, 3, 4]
const rowsOf = (row: (n: number) => string) => FOUR.map((n) => `(${row(n)})`).join(', ')
const RESTOCK = [
  ...['item', 'remark', 'tag', 'maker', 'region', 'photo', 'seller'].map((table) => `DELETE FROM ${table}`),
  `INSERT INTO seller (id) VALUES ${rowsOf(String)}`,
  `INSERT INTO region (id, name) VALUES ${rowsOf((n) => `${n}, '${WORDS[n - 1]}'`)}`,
  `INSERT INTO photo (id, name) VALUES ${rowsOf((n) => `${n}, '${WORDS[n + 1]}'`)}`,
  `INSERT INTO maker (id, name, region_id) VALUES ${rowsOf((n) => `${n}, '${WORDS[n + 3]}', ${n}`)}`,
  `INSERT INTO tag (code, name) VALUES ${rowsOf((n) => `'t${n}', '${WORDS[n + 5]}'`)}`,
  `INSERT INTO item (id, name, seller_id, maker_id, photo_id) VALUES ${rowsOf((n) => `${n}, '${WORDS[n + 7]}', ${n}, ${n}, ${n}`)}`,
  `INSERT INTO link (item_id, tag_code) VALUES ${rowsOf((n) => `${n}, 't${n}'`)}, (1, 't2'), (4, 't3')`,
  `INSERT INTO remark (id, name, item_id) VALUES ${rowsOf((n) => `${n}, '${WORDS[(n + 9) % 12]}', ${n}`)}`,
]

const id = fc.constantFrom(...FOUR)
const word = fc.constantFrom(...WORDS)
const write = fc.constantFrom(...Object.keys(RAW), ...Object.keys(BUILT))
const episode = fc.record({
  steps: fc.array(fc.record({ write, a: id, b: id, word }), { minLength: 1, maxLength: 3 }),
  frame: fc.constantFrom('none', 'none', 'commit', 'rollback', 'savepoints', 'own transaction'),
  /** Without a search, the next episode's writes meet this one's backlog. */
  searches: fc.constantFrom(true, true, false),
  firstSearch: fc.nat(3),
})
type Episode = typeof episode extends fc.Arbitrary<infer Value> ? Value : never

class Undo extends Error {}

function ignoreUndone(error: unknown): void {
  const breaksConstraint = error instanceof QueryFailedError && /constraint|duplicate/i.test(error.message)
  if (!breaksConstraint && !(error instanceof Undo)) throw error
}

const ALL_MODES = [
  { writer: 'another program', sync: 'transaction', thresholds: 'tiny' },
  { writer: 'the application, without triggers', sync: 'transaction', thresholds: 'usual' },
  { writer: 'another program', sync: 'transaction', thresholds: 'usual' },
  { writer: 'another program', sync: 'queue', thresholds: 'usual' },
] as const
/** Only a run that was asked to be long has time for them all. */
const MODES = ALL_MODES.slice(0, process.env.PROPERTY_RUNS ? undefined : 2)

describeEachDatabase('random raw writes', (database) => {
  const { family } = database
  const modes = MODES.filter(({ writer }) =>
    writer === 'another program' ? family !== 'mssql' : canLackTriggers(database),
  )

  describe.each(modes)('by $writer, with sync: $sync and $thresholds thresholds', (mode) => {
    useThresholds(mode.thresholds)
    const hasTriggers = mode.writer === 'another program'
    const application = (hasTriggers ? useSearchable : useWithoutTriggers)(database, SHOP, {
      sync: mode.sync,
    })
    let other: DataSource
    let lastKeys: Answers['keys'] = {}
    beforeAll(async () => {
      other = hasTriggers ? await otherProgram(database, application()) : application()
    })
    afterAll(() => hasTriggers && other?.destroy())

    async function check(manager: EntityManager, firstSearch: number): Promise<void> {
      if (mode.sync === 'queue') expect((await drainSearchQueue(application())).failed).toEqual([])
      const all = await expectedAnswers(manager)
      // Searches take the time, so they are for the words whose answers have changed.
      const words = WORDS.filter(
        (one, i) => i === firstSearch || !isDeepStrictEqual(all.keys[one], lastKeys[one]),
      )
      lastKeys = all.keys
      expect(await searchedAnswers(manager, words, firstSearch)).toEqual({
        ...all,
        keys: Object.fromEntries(words.map((one) => [one, all.keys[one]])),
        suggestions: all.keys[words[0]][0].length > 0 ? [words[0]] : [],
      })
    }

    /** SQLite's driver blocks the process while it waits for a lock. So the two programs must not meet there. */
    const sharesThread = family === 'sqlite' && database.shareable
    async function otherManager(): Promise<EntityManager> {
      if (sharesThread) await contextOf(application()).backgroundWork()
      return other.manager
    }

    function send(manager: EntityManager, step: Step): Promise<unknown> {
      return BUILT[step.write]?.(manager, step) ?? manager.query(RAW[step.write](step, family))
    }

    async function play({ steps, frame, firstSearch }: Episode): Promise<void> {
      const { manager } = application()
      // MySQL's TRUNCATE commits, and fires no trigger.
      const commits = ({ write }: Step) => write === 'truncate' && family === 'mysql'
      const needsApplication = (step: Step) => step.write in BUILT || commits(step)
      if (frame === 'none' || steps.some(commits)) {
        for (const step of steps)
          await send(needsApplication(step) ? manager : await otherManager(), step).catch(ignoreUndone)
        return
      }
      const isOwn = frame === 'own transaction' || steps.some(needsApplication)
      const blocksReaders = sharesThread || steps.some(({ write }) => write === 'truncate')
      const transaction = (isOwn ? manager : await otherManager()).transaction(async (inner) => {
        for (const [i, step] of steps.entries()) {
          const savepoint = async (nested: EntityManager) => {
            await send(nested, step)
            if (i % 2 === 0) throw new Undo()
          }
          await (frame === 'savepoints'
            ? inner.transaction(savepoint).catch(ignoreUndone)
            : send(inner, step))
        }
        // A search sees its own transaction's writes, and nothing of another's, which holds its locks meanwhile.
        if (
          mode.sync === 'transaction' &&
          frame !== 'savepoints' &&
          firstSearch % 2 === 0 &&
          (isOwn || !blocksReaders)
        )
          await check(isOwn || !hasTriggers || !database.shareable ? inner : manager, firstSearch)
        if (frame === 'rollback') throw new Undo()
      })
      await transaction.catch(ignoreUndone)
    }

    async function restock(): Promise<void> {
      for (const statement of RESTOCK) await (await otherManager()).query(statement)
      await check(application().manager, 0)
    }

    // A short random run would leave many kinds of write out.
    if (mode === modes[0]) {
      test('of every kind are seen by the next search', async () => {
        for (const [i, write] of Object.keys(RAW).entries()) {
          if (i % 9 === 0) await restock()
          const step = { write, a: 1 + (i % 4), b: 1 + ((i + 2) % 4), word: WORDS[i % WORDS.length] }
          await play({ steps: [step], frame: 'none', searches: true, firstSearch: 0 })
          await check(application().manager, i % 4)
        }
      })
    }

    test('are seen by every search, without a repair', async () => {
      const property = fc.asyncProperty(
        fc.array(episode, { minLength: 6, maxLength: 6 }),
        async (episodes) => {
          await restock()
          for (const one of episodes) {
            await play(one)
            if (one.searches || one === episodes.at(-1)) await check(application().manager, one.firstSearch)
          }
        },
      )
      await fc.assert(property, {
        seed: Number(process.env.PROPERTY_SEED ?? 25) + MODES.indexOf(mode),
        numRuns: Number(process.env.PROPERTY_RUNS ?? 1),
        unbiased: true,
        endOnFailure: true,
      })
      for (const entity of [Item, Tag, Remark])
        expect(await searchable(application().getRepository<any>(entity)).verifyIndex()).toEqual(IN_STEP)
      for (const { followedBy } of await searchStatus(application()))
        expect(followedBy).toBe(hasTriggers ? 'triggers' : 'comparison')
    })
  })
})
