import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { EntitySchema, LessThan } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { THRESHOLDS, useThresholds } from '../support/thresholds'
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
const anyWeight = fc.constantFrom(0.5, 1, 3, 10)
const anyQuery = fc.record({
  words: fc.uniqueArray(fc.tuple(fc.constantFrom('', '', '', '+', '-'), word), {
    selector: ([, one]) => one,
    minLength: 1,
    maxLength: 4,
  }),
  without: fc.option(text(2, 3), { freq: 2 }),
  below: fc.option(fc.nat(3), { freq: 2 }),
  weights: fc.option(fc.record({ title: anyWeight, body: anyWeight }), { freq: 2, nil: undefined }),
})
type Query = typeof anyQuery extends fc.Arbitrary<infer Value> ? Value : never

const KEYS = {
  integer: (n: number) => n * 1000 - 20_000,
  text: (n: number) => createHash('md5').update(String(n)).digest('hex'),
}

const FIELDS = ['title', 'body'] as const
const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0)
const split = (field: string) => field.split(' ').filter(Boolean)
const has = (row: Row, phrase: string) => FIELDS.some((name) => ` ${row[name]} `.includes(` ${phrase} `))

/** The score of every row as docs/ranking.md gives it, straight from its text. */
function scoreAll(rows: ReadonlyMap<unknown, Row>, query: Query): Map<unknown, number> {
  const { words, without, below, weights = { title: 3, body: 1 } } = query
  const [lightest, heaviest] = [weights.title, weights.body].sort((a, b) => a - b)
  const all = [...rows.values()]
  const frequencyIn = (row: Row, one: string) =>
    sum(
      FIELDS.map((name) => {
        const weight = weights[name]
        const lengths = all.map((other) => split(other[name]).length).filter(Boolean)
        const excess = split(row[name]).length / (sum(lengths) / lengths.length || 1) - 1
        const hits = split(row[name]).filter((own) => own === one).length
        return (
          (weight * hits) /
          (1 + excess * (excess > 0 ? (0.75 * lightest) / weight : weight < heaviest ? 0.4 : 0.75))
        )
      }),
    )
  const bestOf = (one: string) => {
    const documents = all.filter((row) => has(row, one)).length
    return documents && 2.2 * Math.log(1 + (all.length - documents + 0.5) / (documents + 0.5))
  }
  const typed = words.flatMap(([sign, one]) => (sign === '-' ? [] : one))
  const known = typed.filter((one) => bestOf(one) > 0)
  const best = sum(typed.map(bestOf))
  const bonusOf = (row: Row) => {
    const isShort = typed.length <= 3
    const pairs = typed.slice(1).map((right, i) => {
      const points = isShort
        ? (0.25 * best) / (typed.length - 1)
        : 0.14 * Math.min(bestOf(typed[i]), bestOf(right))
      return has(row, `${typed[i]} ${right}`) ? points : 0
    })
    const whole = Math.max(...FIELDS.map((name) => (row[name] === typed.join(' ') ? weights[name] : 0)))
    const hasAll = isShort && known.length > 1 && known.every((one) => has(row, one))
    return sum(pairs) + (hasAll ? best : 0) + (whole ? best * (1 + whole / heaviest) : 0)
  }

  const scores = new Map<unknown, number>()
  for (const [key, row] of rows) {
    if (words.some(([sign, one]) => sign === (has(row, one) ? '-' : '+'))) continue
    if ((without && has(row, without)) || (below !== null && row.shelf >= below)) continue
    const score = sum(typed.map((one) => bestOf(one) / (1 + 1.2 / frequencyIn(row, one))))
    if (score > 0) scores.set(key, score + bonusOf(row))
  }
  return scores
}

describeEachDatabase('between random writes', (database) => {
  describe.each(
    THRESHOLDS.flatMap((thresholds) =>
      (['integer', 'text'] as const).map((keys) => [thresholds, keys] as const),
    ),
  )('with %s thresholds and %s keys', (thresholds, keys) => {
    useThresholds(thresholds)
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
          .search(typed, { prefix: 'none', typos: false, fields: query.weights })
          .where(query.below === null ? {} : { shelf: LessThan(query.below) })
        const expected = scoreAll(rows, query)
        // A short page leaves most matches without their bonuses read.
        const perPage = step % 2 === 0 ? 25 : 3
        const { hits, total } = await search.paginate({ perPage })
        const best = [...expected.values()].sort((a, b) => b - a).slice(0, perPage)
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
