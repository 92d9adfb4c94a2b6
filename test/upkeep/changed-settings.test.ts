import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, searchable, searchStatus, withSearch, type SearchableDefinition } from '../../src'
import type { ScratchDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP } from '../support/search-source'

interface Page {
  id: number
  title: string
  body: string
}
type Change = Partial<SearchableDefinition<Page>>

const columns = { id: { type: Number, primary: true }, title: { type: String }, body: { type: String } }

describeEachDatabase('an index whose definition changes', (database) => {
  if (!database.shareable) return
  let scratch: ScratchDatabase
  const opened: DataSource[] = []

  async function open(change: Change) {
    const entity = new EntitySchema<Page>({ name: 'page', columns })
    defineSearchable(entity, { fields: ['title'], ...change })
    const options = { ...scratch.options, entities: [entity], synchronize: opened.length === 0 }
    opened.push(await new DataSource(withSearch(options)).initialize())
    return searchable(opened.at(-1)!.getRepository(entity))
  }
  beforeAll(async () => {
    scratch = await database.create()
  })
  beforeEach(async () => {
    const pages = await open({})
    await pages.save([1, 2].map((id) => ({ id, title: 'running', body: 'far' })))
    await pages.reindex()
  })
  afterAll(async () => {
    for (const dataSource of opened) await dataSource.destroy()
    await scratch.drop()
  })

  test.each<[string, Change]>([
    ['language', { language: 'german' }],
    ['stemmer', { stemmer: (word) => word.slice(0, 2) }],
    ['list of fields', { fields: ['title', 'body'] }],
    ['transform', { fields: { title: { transform: (title) => title } } }],
    ['reading of rich text', { fields: { title: { richText: true } } }],
    ['list of standalone fields', { standalone: ['body'] }],
  ])('is renewed for another %s', async (_, change) => {
    const pages = await open(change)
    await pages.update(1, { title: 'running late' })
    expect(await searchStatus(opened.at(-1)!)).toMatchObject([{ documents: 1, outdated: 1 }])

    expect([await pages.search('running').getKeys(), await pages.verifyIndex()]).toEqual([[2, 1], IN_STEP])
  })

  test('needs no rebuild for other weights, typos, synonyms or stop words', async () => {
    const fields = { title: { weight: 5, typos: false } }
    const pages = await open({ fields, synonyms: [['jog', 'run']], stopWords: [] })
    expect(await searchStatus(opened.at(-1)!)).toMatchObject([{ documents: 2, outdated: 0 }])
    expect(await pages.search('rnuning').getKeys()).toEqual([])
    expect(await pages.search('jog').getKeys()).toEqual([1, 2])
  })
})
