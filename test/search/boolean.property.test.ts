import fc from 'fast-check'
import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { anyQuery, anyRow, FIELDS, finds, markedIn, SYNONYMS, textOf, type Row } from './boolean-model'

const Entry = new EntitySchema<Row & { id: number }>({
  name: 'entry',
  columns: {
    id: { type: Number, primary: true },
    title: { type: String },
    body: { type: String },
    shelf: { type: Number },
  },
})
defineSearchable(Entry, {
  fields: { title: { weight: 3 }, body: { typos: false } },
  synonyms: SYNONYMS,
  standalone: ['shelf'],
})

const anyOptions = fc.record({
  match: fc.constantFrom('any', 'all', 'best'),
  ranking: fc.constantFrom('bm25', 'classic'),
})

describeEachDatabase('a random tree of AND, OR, NOT and brackets', (database) => {
  const dataSource = useSearchable(database, [Entry])
  const entries = () => searchable(dataSource().getRepository(Entry))
  const rows = fc.sample(anyRow, { seed: 1, numRuns: 90, unbiased: true }).map((row, id) => ({ id, ...row }))
  const runs = (usual: number) => ({ numRuns: Number(process.env.PROPERTY_RUNS ?? usual), unbiased: true })
  beforeAll(async () => {
    // Some documents lie in a segment, and the others are pending.
    await entries().insert(rows.slice(0, 60))
    await entries().reindex()
    await entries().insert(rows.slice(60))
  })

  test('finds, counts, ranks and marks what a model of sets does', async () => {
    const property = fc.asyncProperty(anyQuery, anyOptions, fc.nat(2), async (query, options, shelf) => {
      const search = entries()
        .search(textOf(query), { prefix: 'none', ...options })
        .where('shelf', [shelf, 3])
      const [strict, loose] = (['all', 'any'] as const).map((match) =>
        rows.filter((row) => [shelf, 3].includes(row.shelf) && finds(query, row, match)),
      )
      const expected =
        options.match === 'all' || (options.match === 'best' && strict.length > 0) ? strict : loose

      const hits = await search.highlight({ before: '[', after: ']', offsets: true }).getHits()
      expect(hits.map(({ key }) => key).sort((a, b) => a - b)).toEqual(expected.map(({ id }) => id))
      for (const { key, highlights, offsets } of hits)
        for (const field of FIELDS) {
          expect(highlights![field]).toMatch(markedIn(query, rows[key], field))
          const byOffsets = offsets![field].reduceRight(
            (text, { start, end }) => `${text.slice(0, start)}[${text.slice(start, end)}]${text.slice(end)}`,
            rows[key][field],
          )
          expect(byOffsets).toBe(highlights![field])
        }

      const { shelf: facet } = await search.getFacets(['shelf'])
      expect(facet.find(({ value }) => value === 3)?.count ?? 0).toBe(
        expected.filter((row) => row.shelf === 3).length,
      )
      // A short page leaves most matches without their bonuses read.
      const page = await search.paginate({ perPage: 2 })
      expect([page.total, page.hits]).toEqual([
        expected.length,
        hits.slice(0, 2).map(({ entity, key, score }) => ({ entity, key, score })),
      ])
      if (hits.length === 0 || options.ranking === 'classic') return
      const { terms } = await search.explain(hits[0].key)
      expect(terms.reduce((sum, { score }) => sum + score, 0)).toBeCloseTo(hits[0].score, 6)
    })
    await fc.assert(property, { seed: 26, ...runs(40) })
  })

  test('has hits for each suggestion, and fails nowhere while it is typed', async () => {
    const property = fc.asyncProperty(anyQuery, anyOptions, fc.nat(), async (query, options, cut) => {
      const whole = textOf(query)
      for (const text of [whole.replace(/\w(?=\)*$)/, ''), whole.slice(0, cut % whole.length)])
        for (const suggestion of await entries().search(text, options).getSuggestions(2))
          expect([suggestion, await entries().search(suggestion, options).getCount()]).not.toEqual([
            suggestion,
            0,
          ])
    })
    await fc.assert(property, { seed: 27, ...runs(20) })
  })
})
