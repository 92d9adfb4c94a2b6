import fc from 'fast-check'
import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

interface Row {
  id: number
  shelf: number
  title: string
  text: string
}

const Item = new EntitySchema<Row>({
  name: 'item',
  columns: {
    id: { type: Number, primary: true },
    shelf: { type: Number },
    title: { type: String },
    text: { type: String },
  },
})
defineSearchable(Item, { fields: { title: { weight: 2 }, text: {} }, standalone: { shelf: { scope: true } } })

const WORDS = 'fox foxes foxglove hen owl the café cafe running runs well-known'.split(' ')
const QUERIES = [WORDS.join(' '), 'fo', 'runnign', '"the fox" hen', 'wellknown -owl']

const text = fc.array(fc.constantFrom(...WORDS), { maxLength: 6 }).map((words) => words.join(' '))
const row = fc.record({ id: fc.integer({ min: 1, max: 25 }), shelf: fc.nat(1), title: text, text })
const step = fc.record({
  action: fc.constantFrom('save', 'save', 'save', 'delete', 'flush'),
  rows: fc.uniqueArray(row, { minLength: 1, maxLength: 5, selector: ({ id }) => id }),
})

describeEachDatabase('scores', (database) => {
  // Segments are then flushed and merged only where a step says so, and keep most of their dead documents.
  useThresholds('no', { mergeFactor: 3, deadShare: 0.8 })
  const dataSource = useSearchable(database, [Item])
  const items = () => searchable(dataSource().getRepository(Item))

  async function answers(): Promise<unknown[]> {
    const all: unknown[] = []
    for (const query of QUERIES) {
      for (const search of [items().search(query).where('shelf', 0), items().search(query).acrossScopes()])
        all.push((await search.getHits()).map(({ key, score }) => [key, score]))
    }
    return all
  }

  test('do not depend on when segments were flushed and merged', async () => {
    const property = fc.asyncProperty(fc.array(step, { minLength: 12, maxLength: 20 }), async (steps) => {
      for (const { action, rows } of steps) {
        if (action === 'save') await items().save(rows.map((one) => ({ ...one })))
        else if (action === 'delete') await items().delete(rows.map(({ id }) => id))
        else await items().reindex({ where: { id: 0 } })
      }
      const grown = await answers()
      await items().unindex()
      await items().reindex()
      expect(grown).toEqual(await answers())
      expect(grown[1]).not.toEqual([])
    })
    await fc.assert(property, {
      seed: 1,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 5),
      endOnFailure: true,
    })
  })
})
