import 'reflect-metadata'
import { Between, DataSource, EntitySchema, In, Like, MoreThan, type DataSourceOptions } from 'typeorm'
import { defineSearchable, withSearch } from '../../src'
import { unionAll, withCte } from '../../src/cte'
import { Outbox } from '../../src/indexing/queue/outbox'
import { contextOf } from '../../src/indexing/search-context'
import { addDocuments } from '../../src/indexing/sync/add-documents'
import { writerConnections } from '../../src/indexing/sync/connections'
import { syncDocuments, targetsOf } from '../../src/indexing/sync/sync-documents'
import { Upkeep } from '../../src/indexing/upkeep/upkeep'
import { collectCount } from '../../src/query/collect/count'
import { scoreMatches } from '../../src/query/collect/scored-matches'
import { collectTop } from '../../src/query/collect/top'
import { openSearch } from '../../src/query/expand/open-search'
import { Matches } from '../../src/query/match/matches'
import { prepareSearches } from '../../src/query/prepare'
import { joinHits } from '../../src/query/present/join-hits'
import type { SearchRequest } from '../../src/query/request'
import type { Search } from '../../src/query/search'
import { allLists, untidyLists } from '../../src/storage/compaction/list-names'
import { deleteIndex } from '../../src/storage/delete-index'
import { documentPages } from '../../src/storage/documents/document-pages'
import { DocumentRows } from '../../src/storage/documents/document-rows'
import type { IndexStore, Transact } from '../../src/storage/index-store'
import { PostingChanges } from '../../src/storage/posting-changes'
import { DocumentSet } from '../../src/storage/postings/document-set'
import { loadRuns, StaleRead } from '../../src/storage/reading/load-runs'
import { lookUp } from '../../src/storage/reading/look-up'
import { thresholds } from '../../src/storage/thresholds'
import { applyDeltas } from '../../src/storage/vocabulary/apply-deltas'
import { FieldSizes } from '../../src/storage/vocabulary/field-sizes'
import { everyBucketOf, termCount } from '../../src/storage/vocabulary/index-sizes'
import { clearTails, withCounts } from '../../src/storage/vocabulary/term-rows'
import { forgetDefinition, lockCompaction } from '../../src/storage/vocabulary/totals'
import { wordListsOf } from '../../src/storage/vocabulary/word-lists'
import { Pacer } from '../../src/util/pacer'
import type { Statement } from '../support/statement-recorder'
import { checkMysql } from './check-mysql'
import { checkTsql } from './check-tsql'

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
      { field: 'text', direction: 'ASC' },
    ],
  },
]

/** What a search sends about its matches, had it found some. */
async function collect(search: Search): Promise<void> {
  const opened = await openSearch(search)
  const collection = { documents: 2, frequencyOf: () => 1, bestShareOf: () => 1 }
  const query = { ...opened, slots: [], wording: [], isShort: true, collection }
  const matches = new Matches(DocumentSet.of([1, 2]))
  for (const count of [10, Infinity]) await collectTop({ ...(await scoreMatches(query)), matches }, count)
  await collectCount(query, matches)
  const listed = search.connections.data.runner.manager.createQueryBuilder(search.metadata.target, 'e')
  await joinHits(search, listed, [{ document: 1, score: 1 }])
    .skip(1)
    .take(2)
    .getManyAndCount()
}

async function useStorage(store: IndexStore, index: Search['index']): Promise<void> {
  const { id, fingerprint } = index
  const list = { partition: fingerprint, term: 'a' }
  const target = { indexId: id, fingerprints: [fingerprint], buckets: ['', '~'] }
  for (const wanted of [[list], { stems: ['a', 'b'], folded: ['a'], prefixes: ['a'] }])
    for (const lists of ['none', 'short', 'whole'] as const)
      for (const rowLimit of [undefined, 10]) await lookUp(store, target, { wanted, lists, rowLimit })
  const run = { ...list, id: 1, postings: 1, size: 1, first: 1, last: 1, data: undefined }
  await expect(loadRuns(store, [run])).rejects.toThrow(StaleRead)
  for (const generation of [1, 2]) {
    const state = {
      documents: 1,
      length: 1,
      fields: new FieldSizes(),
      pending: [],
      version: { epoch: 'e', generation },
    }
    await wordListsOf(store, id, new Map([[fingerprint, state]]), new Pacer(undefined))
  }

  // One document gives rows. Many give a run for their common word, and a tail for the rare one.
  for (const count of [1, thresholds.largeBatch]) {
    const changes = new PostingChanges(index, true)
    for (let document = 1; document <= count; document++) {
      const summary = { document, key: '', partition: fingerprint, length: 1, standalone: '[]' }
      changes.replace(undefined, { ...summary, stems: document === 1 ? 'AaA' : 'AbA', forms: 'A' }, 1)
    }
    await changes.write({ ...store, isUpkeep: true })
  }
  await clearTails(store, [list])
  const rows = new DocumentRows(store, id)
  await rows.readSummaries([1])
  await rows.stubs(10)
  await rows.removeStubs([[1, 2]])
  await documentPages(store, id).next()

  const transact: Transact = (step) => step(store)
  await applyDeltas(store, id)
  await lockCompaction(store, id, [fingerprint])
  await untidyLists(transact, fingerprint).next()
  await allLists(transact, index).next()
  await withCounts(store, [list])
  await forgetDefinition(store, id, fingerprint)
  await termCount(store, id, fingerprint)
  await everyBucketOf(store, id)
  await deleteIndex(store, id)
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
    const rows = sql.includes('SELECT COUNT(*) AS total') ? [{ total: 0 }] : []
    return isStructured ? { records: rows } : rows
  }
  const context = contextOf(dataSource)
  const connections = writerConnections(context, runner)
  const { store, data } = connections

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
      await collect(
        prepareSearches(
          connections,
          [index.metadata],
          { ...request, deleted: 'without', ...narrowing },
          1,
        )[0],
      )
    }
    await useStorage(store, index)
    await syncDocuments(connections, index, targetsOf(index, [index.keys.columns.map(() => '1')]), 'update')
    await addDocuments(connections, index, targetsOf(index, [index.keys.columns.map(() => '1')]), 'rebuild')
    await new Upkeep(context, index.metadata, runner).rows(index, [{ views: 1 }]).next()
    await data.columnNamesOf(index.metadata)
  }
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
  expect(statements.length).toBeGreaterThan(60)
  expect(check(statements)).toEqual([])
})
