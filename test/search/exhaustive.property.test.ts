import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { EntitySchema, LessThan } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { PACKINGS, usePacking } from '../support/packing'
import { IN_STEP, useSearchable } from '../support/search-source'

interface Row {
  title: string
  body: string
  shelf: number
}

// No word is a stop word, or shares a stem with another.
const WORDS = 'fox hen owl elk bat cod yak newt'.split(' ')
const word = fc.nat(99).map((n) => WORDS[Math.floor((WORDS.length + 1) ** (n / 100)) - 1])
const text = (minLength: number, maxLength: number) =>
  fc.array(word, { minLength, maxLength }).map((words) => words.join(' '))
const anyRow = fc.record({ title: text(0, 2), body: text(1, 8), shelf: fc.nat(3) })
const anyWrite = fc.record({ id: fc.nat(59), row: fc.option(anyRow, { freq: 4 }) })
const anyQuery = fc.record({
  words: fc.uniqueArray(fc.tuple(fc.constantFrom('', '', '', '+', '-'), word), {
    selector: ([, one]) => one,
    minLength: 1,
    maxLength: 4,
  }),
  without: fc.option(text(2, 3), { freq: 2 }),
  below: fc.option(fc.nat(3), { freq: 2 }),
})
type Query = typeof anyQuery extends fc.Arbitrary<infer Value> ? Value : never

const KEYS = {
  integer: (n: number) => n * 1000 - 20_000,
  text: (n: number) => createHash('md5').update(String(n)).digest('hex'),
}

/** BM25 of every row, straight from its text. */
function scoreAll(rows: ReadonlyMap<unknown, Row>, { words, without, below }: Query): Map<unknown, number> {
  const split = (field: string) => field.split(' ').filter(Boolean)
  const hitsOf = (row: Row, one: string) =>
    3 * split(row.title).filter((own) => own === one).length +
    split(row.body).filter((own) => own === one).length
  const lengthOf = (row: Row) => split(row.title).length + split(row.body).length
  const all = [...rows.values()]
  const averageLength = all.reduce((sum, row) => sum + lengthOf(row), 0) / all.length
  const scores = new Map<unknown, number>()
  for (const [key, row] of rows) {
    if (words.some(([sign, one]) => sign === (hitsOf(row, one) > 0 ? '-' : '+'))) continue
    if (without && [row.title, row.body].some((field) => ` ${field} `.includes(` ${without} `))) continue
    if (below !== null && row.shelf >= below) continue
    let score = 0
    for (const [, one] of words) {
      const [hits, frequency] = [hitsOf(row, one), all.filter((other) => hitsOf(other, one) > 0).length]
      const idf = Math.log(1 + (all.length - frequency + 0.5) / (frequency + 0.5))
      score += (idf * hits * 2.2) / (hits + 1.2 * (0.25 + (0.75 * lengthOf(row)) / averageLength))
    }
    if (score > 0) scores.set(key, score)
  }
  return scores
}

describeEachDatabase('between random writes', (database) => {
  describe.each(
    PACKINGS.flatMap((packing) => (['integer', 'text'] as const).map((keys) => [packing, keys] as const)),
  )('with %s packing and %s keys', (packing, keys) => {
    usePacking(packing)
    const id = { type: keys === 'integer' ? Number : String, primary: true }
    const Entry = new EntitySchema<Row & { id: number | string }>({
      name: 'entry',
      columns: { id, title: { type: String }, body: { type: String }, shelf: { type: Number } },
    })
    defineSearchable(Entry, { fields: { title: { weight: 3 }, body: true }, standalone: ['shelf'] })
    const dataSource = useSearchable(database, [Entry])

    test('a search gives what scoring every row gives', async () => {
      const entries = searchable(dataSource().getRepository(Entry))
      const rows = new Map<unknown, Row>()
      const steps = fc.sample(fc.tuple(anyWrite, anyQuery), {
        seed: 1,
        numRuns: Number(process.env.PROPERTY_RUNS ?? 200),
        unbiased: true,
      })
      for (const [step, [{ id: n, row }, query]] of steps.entries()) {
        const id = KEYS[keys](n)
        await (row ? entries.save({ id, ...row }) : entries.delete(id))
        if (row) rows.set(id, row)
        else rows.delete(id)
        if (step % 150 === 120) await entries.reindex()

        const typed = [
          ...query.words.map((parts) => parts.join('')),
          query.without ? `-"${query.without}"` : '',
        ].join(' ')
        const search = entries
          .search(typed, { prefix: 'none', typos: false })
          .where(query.below === null ? {} : { shelf: LessThan(query.below) })
        const expected = scoreAll(rows, query)
        const { hits, total } = await search.paginate({ perPage: 25 })
        const best = [...expected.values()].sort((a, b) => b - a).slice(0, 25)
        expect([
          typed,
          total,
          hits.map(({ score }) => score),
          hits.map(({ key }) => expected.get(key)),
        ]).toEqual([typed, expected.size, ...[0, 1].map(() => best.map((score) => expect.closeTo(score, 7)))])
      }
      expect(await entries.verifyIndex()).toEqual(IN_STEP)
    })
  })
})
