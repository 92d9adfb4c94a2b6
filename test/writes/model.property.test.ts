import fc from 'fast-check'
import { In, LessThan, type DataSource, type EntityManager } from 'typeorm'
import { drainSearchQueue, searchable, searchStatus } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { emptyOwnTables, ownTable, textOf } from '../support/own-tables'
import { THRESHOLDS, useThresholds } from '../support/thresholds'
import { IN_STEP, useSearchable } from '../support/search-source'
import { Book, Country, Cover, LIBRARY, Publisher, Review, Topic } from './library'
import { Card, empty, Memo } from './memo'

const WORDS = ['fox', 'foxes', 'hen', 'owl', 'the', 'café', 'cafe', 'running', 'runs', 'well-known']
const ENTITIES = [Memo, Card, ...LIBRARY]
const INDEXED = [Memo, Card, Book, Topic]

interface Step {
  id: number
  other: number
  text: string
}
type Write = (manager: EntityManager, step: Step) => Promise<unknown>

/** Runs `write` only if the rows that it refers to exist, so that no constraint fails. */
const ifExists =
  (entity: new () => { id: number }, write: Write): Write =>
  async (manager, step) =>
    (await manager.exists(entity, { where: { id: step.other }, withDeleted: true })) && write(manager, step)
const ifFree =
  (entity: new () => { id: number }, write: Write): Write =>
  async (manager, step) =>
    (await manager.exists(entity, { where: { id: step.other }, withDeleted: true })) || write(manager, step)
const codes = ({ id, other }: Step) => [...new Set([`c${id}`, `c${other}`])]

// prettier-ignore
const WRITES: Record<string, Write> = {
  saveCards: (m, { id, text }) => m.save(Card, [{ id, text }, { id: id + 1, title: text }]),
  insertCard: ifFree(Card, (m, { other, text }) => m.insert(Card, { id: other, text })),
  updateCards: (m, { id, text }) => m.update(Card, { id: LessThan(id) }, { title: text }),
  copyColumn: (m, { id }) => m.update(Card, id, { title: () => 'text' }),
  changeKey: ifFree(Card, (m, { id, other }) => m.update(Card, id, { id: other })),
  deleteCards: (m, { id, other }) => m.delete(Card, [id, other]),
  removeCard: async (m, { id }) => m.remove(await m.findBy(Card, { id })),
  upsertMemos: (m, step) => m.upsert(Memo, codes(step).map((code) => ({ code, text: step.text })), ['code']),
  insertOrIgnore: (m, step) => m.createQueryBuilder().insert().into(Memo).values(codes(step).map((code) => ({ code, title: step.text }))).orIgnore().updateEntity(false).execute(),
  incrementMemos: (m, step) => m.increment(Memo, { code: In(codes(step)) }, 'rank', 1),
  trashMemos: (m, step) => m.softDelete(Memo, { code: In(codes(step)) }),
  restoreMemos: (m, step) => m.restore(Memo, { code: In(codes(step)) }),
  deleteMemos: (m, { text }) => m.delete(Memo, { text }),
  saveBook: (m, { id, other, text }) => m.save(Book, { id, title: text, publisher: { id: other, name: text }, cover: { id, caption: text } }),
  saveLists: (m, { id, other, text }) => m.save(Book, { id, title: text, reviews: [{ id: other, text }] }),
  tagBook: async (m, { id, other, text }) => m.save(Book, { id: 10 + id, title: text, topics: [await m.save(Topic, { id: other, name: text, deletedAt: null })] }),
  untagBook: (m, { id, other }) => m.createQueryBuilder().relation(Book, 'topics').of(10 + id).remove(other),
  trashBook: (m, { id }) => m.softDelete(Book, id),
  restoreBook: (m, { id }) => m.restore(Book, id),
  deleteBooks: (m, { id }) => m.delete(Book, [id, 10 + id]),
  renameTopics: (m, { id, text }) => m.update(Topic, { id: LessThan(id) }, { name: text }),
  deleteTopic: (m, { id }) => m.delete(Topic, id),
  movePublisher: async (m, { id, other, text }) => m.update(Publisher, id, { country: await m.save(Country, { id: other, name: text }) }),
  deleteCountry: (m, { id }) => m.delete(Country, id),
  deleteCover: (m, { id }) => m.delete(Cover, id),
  moveReview: ifExists(Book, (m, { id, other }) => m.update(Review, id, { book: { id: other } })),
}

const id = fc.integer({ min: 1, max: 4 })
const text = fc.array(fc.constantFrom(...WORDS), { maxLength: 4 }).map((words) => words.join(' '))

function episodeOf(writes: string[]) {
  const step = fc.record({ write: fc.constantFrom(...writes), id, other: id, text })
  return fc.record({
    steps: fc.array(step, { minLength: 1, maxLength: 4 }),
    frame: fc.constantFrom('none', 'none', 'commit', 'rollback', 'savepoint'),
  })
}

async function play(
  manager: EntityManager,
  steps: (Step & { write: string })[],
  frame: string,
): Promise<void> {
  if (frame === 'none') for (const one of steps) await WRITES[one.write](manager, one)
  if (frame === 'commit') await manager.transaction((inner) => play(inner, steps, 'none'))
  if (frame === 'rollback') {
    const undone = manager.transaction(async (inner) => {
      await play(inner, steps, 'none')
      await searchable(inner.getRepository(Card)).search('fox')
      throw new Error('undo')
    })
    await expect(undone).rejects.toThrow('undo')
  }
  if (frame === 'savepoint') {
    await manager.transaction(async (inner) => {
      for (const [i, one] of steps.entries()) await play(inner, [one], i % 2 ? 'rollback' : 'none')
    })
  }
}

/** Scores show the statistics, and suggestions the vocabulary. */
async function stateOf(dataSource: DataSource) {
  const answers = []
  for (const entity of INDEXED) {
    const repository = searchable(dataSource.getRepository<any>(entity))
    const hits = await repository.search(WORDS.join(' ')).withDeleted().getHits()
    answers.push(
      hits.map(({ key, score }) => [key, score]),
      await repository.search('f').getSuggestions(),
      await repository.search('"the fox"').withDeleted().getKeys(),
    )
  }
  // SQLite's triggers note a row that was in the way of an ignored insert, and a search need not work that off.
  const queued = (await ownTable(dataSource, 'queue').find()).filter(
    ({ id }) => !/^!.{4}[lo+]/.test(textOf(id)),
  )
  await drainSearchQueue(dataSource)
  return { answers, queued, status: await searchStatus(dataSource) }
}

describeEachDatabase('random writes', (database) => {
  // On SQL Server these need MERGE, which older TypeORMs do not write and Babelfish does not run.
  const lacking = database.family === 'mssql' ? ['upsertMemos', 'insertOrIgnore'] : []
  const episode = episodeOf(Object.keys(WRITES).filter((name) => !lacking.includes(name)))

  const modes = (['transaction', 'queue'] as const).flatMap((sync) =>
    THRESHOLDS.map((thresholds) => [sync, thresholds] as const),
  )

  describe.each(modes)('with sync: %s and %s thresholds', (sync, thresholds) => {
    useThresholds(thresholds)
    const dataSource = useSearchable(database, ENTITIES, { sync })

    test('leave the index equal to one built from scratch', async () => {
      const property = fc.asyncProperty(
        fc.array(episode, { minLength: 15, maxLength: 15 }),
        async (episodes) => {
          await empty(dataSource(), ...ENTITIES)
          for (const { steps, frame } of episodes) await play(dataSource().manager, steps, frame)
          if (sync === 'queue') await drainSearchQueue(dataSource())
          const followed = await stateOf(dataSource())
          for (const entity of INDEXED)
            expect(await searchable(dataSource().getRepository<any>(entity)).verifyIndex()).toEqual(IN_STEP)

          await emptyOwnTables(dataSource())
          for (const entity of INDEXED) await searchable(dataSource().getRepository<any>(entity)).reindex()
          expect(followed).toEqual(await stateOf(dataSource()))
        },
      )
      await fc.assert(property, {
        seed: 3,
        numRuns: Number(process.env.PROPERTY_RUNS ?? 3),
        endOnFailure: true,
      })
    })
  })
})
