import { DataSource, EntitySchema, IsNull } from 'typeorm'
import {
  defineSearchable,
  searchable,
  searchStatus,
  withSearch,
  type SearchableDefinition,
  type SearchSettings,
} from '../../src'
import * as version from '../../src/analysis/version'
import { usePrinted } from '../support/console'
import type { ScratchDatabase } from '../support/databases'
import { describeSomeDatabases } from '../support/each-database'
import { PACKINGS, usePacking } from '../support/packing'
import { IN_STEP, searchError } from '../support/search-source'

interface Page {
  id: number
  site: number
  kind: string
  title: string
  body: string
}

const [number, text] = [{ type: Number }, { type: String }]
const columns = { id: { ...number, primary: true }, site: number, kind: text, title: text, body: text }
const OLD = { fields: ['title'], standalone: { site: { scope: true }, kind: true } } as const
// The new fields sort first, so every field gets another number.
const NEW = {
  fields: ['body', 'title'],
  standalone: { site: { scope: true }, kind: true, id: true },
} as const
const SERVE = { whenOutdated: 'serve' } as const
const COUNT = 120

describeSomeDatabases(
  'a deploy',
  ({ shareable }) => shareable,
  (database) => {
    const printed = usePrinted()
    let scratch: ScratchDatabase
    let opened: DataSource[]

    async function open(definition: SearchableDefinition<Page>, settings?: SearchSettings) {
      const entity = new EntitySchema<Page>({ name: 'page', columns })
      defineSearchable(entity, definition)
      const options = { ...scratch.options, entities: [entity], synchronize: opened.length === 0 }
      opened.push(await new DataSource(withSearch(options, settings)).initialize())
      const pages = searchable(opened.at(-1)!.getRepository(entity))
      return { pages, search: (words: string, options = {}) => pages.search(words, options).where('site', 1) }
    }
    beforeEach(async () => {
      scratch = await database.create()
      opened = []
      const { pages } = await open(OLD)
      await pages.insert(
        Array.from({ length: COUNT }, (_, id) => ({
          id,
          site: 1,
          kind: id % 3 ? 'news' : 'blog',
          title: 'running foxes',
          body: 'far',
        })),
      )
    })
    afterEach(async () => {
      for (const dataSource of opened) await dataSource.destroy()
      await scratch.drop()
    })

    describe.each(PACKINGS)('with %s packing', (packing) => {
      usePacking(packing)

      test("under 'serve' lets old and new code find every document, during and after reindex()", async () => {
        const [before, after] = [await open(OLD, SERVE), await open(NEW, SERVE)]
        const expectAllFound = async () => {
          for (const { search } of [before, after]) {
            expect([
              await search('"run fox"', { fields: ['title'] }).getCount(),
              (await search('runing').where('kind', 'blog').paginate()).total,
              (await search('fox').getFacets(['kind'])).kind.map(({ count }) => count),
            ]).toEqual([COUNT, COUNT / 3, [(2 * COUNT) / 3, COUNT / 3]])
          }
        }
        await expectAllFound()
        await after.pages.update(1, { title: 'running foxes again' })
        await expectAllFound()
        // A field that a document's definition lacks is empty.
        expect([
          await after.search('far').getKeys(),
          await after.search('fox').where('id', IsNull()).getCount(),
        ]).toEqual([[1], COUNT - 1])
        expect(await before.search('far').getKeys()).toEqual([])

        await after.pages.reindex({ onProgress: expectAllFound })
        await expectAllFound()
        await before.pages.update(2, { title: 'running foxes still' })
        await expectAllFound()
        expect(printed()).toEqual([0, 1].map(() => expect.stringContaining('reindex()')))
        expect(await after.pages.verifyIndex({ repair: true })).toEqual({ ...IN_STEP, stale: 1 })
      })
    })

    test("under 'serve' finds a document that is renewed between two statements of the search", async () => {
      const [before, after] = [await open(OLD, SERVE), await open(NEW, SERVE)]
      await after.pages.update(1, { title: 'renewed' })
      await before.search('fox').getCount()
      const counts = []
      for (const [id, title] of ['owl', 'hen', 'elk'].entries()) {
        await before.pages.update(10 + id, { title })
        const { subscribers } = opened[1]
        let renewal: Promise<void> | undefined
        const afterQuery = () =>
          subscribers.pop() && (renewal = after.pages.reindex({ where: { id: 10 + id } }))
        subscribers.push({ afterQuery })
        counts.push(await before.search(title).getCount())
        // The driver sqlite3 does not wait for a subscriber.
        await renewal
      }
      expect([counts, printed().length]).toEqual([[1, 1, 1], 1])
    })

    test("under 'serve' finds the words of another language as they are typed", async () => {
      const { search } = await open({ ...OLD, language: 'german' }, SERVE)
      expect([await search('running').getCount(), await search('"running foxes"').getCount()]).toEqual([
        COUNT,
        COUNT,
      ])
      expect(printed()).toHaveLength(1)
    })

    test('throws by default, and names the other way', async () => {
      await expect((await open(NEW)).search('fox').getCount()).rejects.toEqual(
        searchError('INDEX_OUTDATED', "whenOutdated: 'serve'"),
      )
      expect(() => withSearch(scratch.options, { whenOutdated: 'ignore' as any })).toThrow("'throw', 'serve'")
    })

    test('of another scope always throws', async () => {
      const { search } = await open({ ...OLD, standalone: ['site', 'kind'] }, SERVE)
      await expect(search('fox').getCount()).rejects.toEqual(searchError('INDEX_OUTDATED', 'scope'))
    })

    test("of another version of the library's analyser stops no search", async () => {
      const before = await open(OLD)
      const raised = jest.replaceProperty(version, 'ANALYSER_VERSION', version.ANALYSER_VERSION + 1)
      const after = await open(OLD).finally(() => raised.restore())
      await after.pages.update(1, { title: 'fox' })
      for (const { search } of [before, after]) expect(await search('fox').getCount()).toBe(COUNT)
      expect(await searchStatus(opened.at(-1)!)).toMatchObject([{ documents: 1, outdated: COUNT - 1 }])
      await after.pages.reindex()
      expect([await searchStatus(opened.at(-1)!), printed()]).toMatchObject([
        [{ documents: COUNT, outdated: 0 }],
        [],
      ])
    })
  },
)
