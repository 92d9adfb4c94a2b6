import 'reflect-metadata'
import { Between, DataSource, EntitySchema, In, Like, MoreThan, type DataSourceOptions } from 'typeorm'
import { defineSearchable, withSearch } from '../../src'
import { unionAll, withCte } from '../../src/cte'
import { Outbox } from '../../src/indexing/queue/outbox'
import { contextOf } from '../../src/indexing/search-context'
import { documentPages } from '../../src/storage/documents/document-rows'
import { foldDeltas, forgetLastFolds } from '../../src/storage/vocabulary/apply-deltas'
import { documentCounts, termCount } from '../../src/storage/vocabulary/index-sizes'
import { writerSession } from '../../src/indexing/sync/session'
import { syncDocuments, targetsOf } from '../../src/indexing/sync/sync-documents'
import { Upkeep } from '../../src/indexing/upkeep/upkeep'
import type { SearchRequest } from '../../src/query/request'
import { countMatches } from '../../src/query/results/count'
import { explain } from '../../src/query/present/explain'
import { countFacet } from '../../src/query/collect/facets'
import { rank } from '../../src/query/collect/rank'
import { bm25 } from '../../src/query/scoring/bm25'
import { classic } from '../../src/query/scoring/classic'
import { Search } from '../../src/query/search'
import { plainSlot, type Role, type Slot } from '../../src/query/expand/slot'
import { lookUp } from '../../src/query/vocabulary/look-up'
import type { Statement } from '../support/statement-recorder'
import { checkMysql } from './check-mysql'
import { checkTsql } from './check-tsql'
import { addDocuments } from '../../src/indexing/sync/add-documents'

const ENTITIES = [{ id: Number }, { id: String, line: Number }].map((key, i) => {
  const keyColumns = Object.fromEntries(
    Object.entries(key).map(([name, type]) => [name, { type, primary: true }]),
  )
  const columns = {
    ...keyColumns,
    text: { type: String },
    genre: { type: String },
    views: { type: Number },
    sizes: { type: 'simple-array' as const },
  }
  const entity = new EntitySchema<any>({ name: `item${i}`, columns })
  defineSearchable(entity, { fields: ['text', 'genre'], standalone: ['genre', 'sizes'] })
  return entity
})

const NARROWINGS: Partial<SearchRequest>[] = [
  {},
  {
    filters: [{ field: 'genre', condition: In(Array.from({ length: 3000 }, String)) }],
    options: { fields: ['text'] },
  },
  {
    filters: [
      { field: 'views', condition: MoreThan(1) },
      { field: 'genre', condition: Like('a%') },
      { field: 'sizes', condition: Between('41', '43') },
    ],
  },
  {
    order: [
      { field: 'genre', direction: 'ASC' },
      { field: 'views', direction: 'DESC' },
    ],
  },
]

/** Slots whose lists have these lengths, so that each kind of plan is chosen. */
function slotSets(search: Search): Slot[][] {
  const slot = (role: Role, ...lengths: number[]): Slot => {
    const entries = lengths.map((documents, i) => ({
      partition: `p${i}`,
      term: 'a',
      folded: 'a',
      stem: 'a',
      documents,
      leads: documents,
    }))
    const { terms } = plainSlot(entries)
    return {
      text: 'a',
      role,
      repeats: 1,
      terms: terms.map((term) => ({ ...term, group: { name: 'a', documents: lengths[0] } })),
    }
  }
  const phrase = (one: Slot): Slot => {
    const words = ['a', 'b'].map((word) => search.index.analyser.word(word))
    return {
      ...one,
      terms: one.terms.map((term) => ({ ...term, phrase: { words, isOpen: false, neighbours: 1 } })),
    }
  }
  return [
    [slot('optional', 5, 5)],
    [
      slot('optional', 200),
      slot('optional', 90_000, 3),
      slot('minor', 90_000),
      phrase(slot('excluded', 900)),
    ],
    [phrase(slot('required', 5000)), slot('required', 90_000), slot('minor', 90_000)],
    Array.from({ length: 14 }, (_, i) => slot('required', 10 + 1000 * i)),
  ]
}

/** The statements that searches and upkeep send. No server is there, so each comes back without rows. */
async function statementsFor(type: string): Promise<Statement[]> {
  const dataSource = new DataSource(
    withSearch({ type, database: 'test', entities: ENTITIES } as DataSourceOptions),
  )
  await dataSource['buildMetadatas']()
  const statements = new Map<string, Statement>()
  const runner = dataSource.createQueryRunner()
  runner.query = async (sql: string, parameters: any = [], isStructured?: boolean): Promise<any> => {
    statements.set(sql, { sql, parameters: parameters.length })
    const rows = sql.includes('SELECT COUNT(*) AS total')
      ? [{ total: 0 }]
      : sql.includes('SELECT DISTINCT c.slot')
        ? [{ slot: 0 }]
        : []
    return isStructured ? { records: rows } : rows
  }
  const context = contextOf(dataSource)
  const session = writerSession(context, runner)
  const { store, data } = session

  for (const index of context.indexes) {
    for (const narrowing of NARROWINGS) {
      const request = {
        text: 'a',
        options: {},
        filters: [],
        callbacks: [],
        relations: [],
        order: [],
        acrossScopes: false,
      }
      const search = new Search(session, index.metadata, { ...request, deleted: 'without', ...narrowing })
      for (const slots of slotSets(search)) {
        const shared = [data.dialect, index.hits, search.fields, slots] as const
        const weights = { idfWeight: 1, termFrequencyWeight: 1, termDeviationWeight: 1 }
        for (const scorer of [
          bm25(...shared, {
            documents: 100_000,
            averageLength: 10,
            frequencyOf: ({ documents }) => documents,
          }),
          classic(...shared, weights, { documents: 10, of: () => 1 }),
        ]) {
          const match = { search, slots, scorer: async () => scorer }
          for (const take of [10, undefined]) await rank(match, { skip: 5, take })
          await explain(match, 1)
          await countFacet([match], 'genre')
        }
        await countMatches(search, slots)
      }
    }
    await lookUp(store, index, ['', '~'], { stems: ['a', 'b'], folded: ['a'], prefixes: ['a'] })
    await syncDocuments(session, index, targetsOf(index, [index.keys.columns.map(() => '1')]), 'update')
    await addDocuments(session, index, targetsOf(index, [index.keys.columns.map(() => '1')]))
    await documentPages(store, index.id).next()
    await new Upkeep(context, index.metadata, runner).rows(index, [{ views: 1 }]).next()
    await foldDeltas(store, index)
    await forgetLastFolds(store, index.id)
    await termCount(store, index.id, index.fingerprint)
    await data.columnNamesOf(index.metadata)
  }
  await documentCounts(store)
  await new Outbox(context, data).take({ group: 'a', before: 'b', dueAt: 1, failedAfter: 'c' }, 10, true)

  const items = () => runner.manager.createQueryBuilder(ENTITIES[0], 'i')
  const step = items().select('i.id', 'id').innerJoin('walk', 'w', 'w.id = i.views')
  const walk = () =>
    withCte(items())
      .withRecursiveExpressionAndCycleDetection('walk', unionAll(items().select('i.id', 'id'), step), 'id')
      .innerJoin('walk', 'w', 'w.id = i.id')
  await walk().recursionLimit(3).orderBy('w.id').skip(1).take(2).getManyAndCount()
  await walk()
    .update()
    .set({ views: () => 'w.id' })
    .execute()
  await walk().insertUsing('copy', ['id'], 'SELECT id FROM walk')
  return [...statements.values()]
}

test.each([
  ['mssql', checkTsql],
  ['mysql', checkMysql],
])('whole statements for %s pass its check', async (type, check) => {
  const statements = await statementsFor(type)
  expect(statements.length).toBeGreaterThan(100)
  expect(check(statements)).toEqual([])
})
