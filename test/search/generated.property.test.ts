import fc from 'fast-check'
import type { DataSource } from 'typeorm'
import { databases } from '../support/databases'
import { THRESHOLDS, useThresholds } from '../support/thresholds'
import { useSearchable } from '../support/search-source'
import { anyQuery, fillWithPassages, Passage, searchOf, type Query } from './generated'

const runs = (usual: number) => ({
  numRuns: Number(process.env.PROPERTY_RUNS ?? usual),
  unbiased: true,
  endOnFailure: true,
})

async function pageOf(dataSource: DataSource, query: Query) {
  const hits = await searchOf(dataSource, query).skip(query.skip).take(query.take).getHits()
  return hits.map(({ key, score }) => [key, score])
}

describe.each(THRESHOLDS)('generated queries with %s thresholds', (thresholds) => {
  useThresholds(thresholds)
  const sources = databases.map((database) => ({
    name: database.name,
    dataSource: useSearchable(database, [Passage]),
  }))
  beforeAll(() => Promise.all(sources.map(({ dataSource }) => fillWithPassages(dataSource()))))

  test.each(sources)('give on $name the page that scoring every match gives', async ({ dataSource }) => {
    const property = fc.asyncProperty(anyQuery, async (query) => {
      // Without a limit, nothing is pruned.
      const all = await searchOf(dataSource(), query).getKeys()
      const page = await pageOf(dataSource(), query)
      expect(page.map(([key]) => key)).toEqual(all.slice(query.skip, query.skip + query.take))
      expect(await searchOf(dataSource(), query).getCount()).toBe(all.length)
      const [key, score] = page.at(-1) ?? []
      if (key) expect((await searchOf(dataSource(), query).explain(key)).score).toBe(score)
    })
    await fc.assert(property, { seed: 5, ...runs(60) })
  })

  if (sources.length === 1) return

  test(`give the same keys and scores on ${sources.map(({ name }) => name).join(', ')}`, async () => {
    const property = fc.asyncProperty(anyQuery, async (query) => {
      const [first, ...others] = await Promise.all(
        sources.map(({ dataSource }) => pageOf(dataSource(), query)),
      )
      for (const other of others) expect(other).toEqual(first)
    })
    await fc.assert(property, { seed: 6, ...runs(150) })
  })
})
