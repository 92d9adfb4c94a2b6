import fc from 'fast-check'
import { searchable } from '../../src'
import { thresholds } from '../../src/storage/thresholds'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { Article, cosineOf } from './articles'

const WORDS = ['fox', 'hen', 'red', 'the']
const ROWS = 420
const numRuns = Number(process.env.PROPERTY_RUNS ?? 12)

/** The first component is 127, so 8 bits hold it exactly. The few values make many ties. */
const component = fc.integer({ min: -9, max: 9 }).map((n) => 14 * n)
const vector = fc.tuple(fc.constantFrom(127, -127), component, component)
const text = fc.array(fc.constantFrom(...WORDS), { maxLength: 3 }).map((words) => words.join(' '))
const rows = fc
  .sample(
    fc.record({
      body: text,
      genre: fc.constantFrom('a', 'b', 'c'),
      likes: fc.nat(3),
      owner: fc.nat(9),
      embedding: fc.option(vector, { freq: 10 }),
    }),
    { seed: 1, numRuns: ROWS, unbiased: true },
  )
  .map((row, i) => ({ ...row, id: i + 1 }))

const request = fc.record({
  text,
  excluded: fc.option(fc.constantFrom('fox', 'red'), { freq: 2 }),
  vector,
  candidates: fc.constantFrom(1, 7, 20, 150),
  weight: fc.constantFrom(0, 0.5, 1),
  genres: fc.subarray(['a', 'b', 'c'], { minLength: 1 }),
  owners: fc.integer({ min: 1, max: 10 }),
  isBoosted: fc.boolean(),
})
type Request = typeof request extends fc.Arbitrary<infer Value> ? Value : never

describeEachDatabase('words and meaning together', (database) => {
  useThresholds('usual', { segmentDocuments: 100, writesPerFlush: 30, mergeFactor: 2 })
  const dataSource = useSearchable(database, [Article])
  const articles = () => searchable(dataSource().getRepository(Article))
  const byWords = ({ text, excluded, genres, owners }: Request) =>
    articles()
      .search(excluded ? `${text} -${excluded}` : text)
      .where('genre', genres)
      .query((builder) => builder.andWhere(`${builder.alias}.owner < ${owners}`))
  const hybrid = (one: Request) => {
    const search = byWords(one).nearest('embedding', one.vector, {
      candidates: one.candidates,
      weight: one.weight,
    })
    return one.isBoosted ? search.boost('likes') : search
  }
  const summaryOf = (hits: { key: number; score: number; similarity?: number }[]) =>
    hits.map(({ key, score, similarity }) => [key, score, similarity])

  // In steps and with rewrites, so that there are merged segments, dead copies and pending documents.
  beforeAll(async () => {
    await articles().insert(rows.slice(0, 60).map((row) => ({ ...row, embedding: [1, 2, 3] })))
    for (let from = 60; from < ROWS; from += 40) await articles().insert(rows.slice(from, from + 40))
    for (const some of [rows.slice(0, 50), rows.slice(50, 60)]) await articles().save(some)
  })

  test('find the matches of the words and the nearest of the rest, and every page agrees with the whole', () =>
    fc.assert(
      fc.asyncProperty(request, async (one) => {
        const nearest = rows
          .filter(({ embedding, body }) => embedding && !(one.excluded && body.includes(one.excluded)))
          .filter(({ genre, owner }) => one.genres.includes(genre) && owner < one.owners)
          .map(({ id, embedding }) => ({ id, cosine: Math.round(1e12 * cosineOf(embedding!, one.vector)) }))
          .sort((a, b) => b.cosine - a.cosine || a.id - b.id)
          .slice(0, one.candidates)
        const expected = new Set([...(await byWords(one).getKeys()), ...nearest.map(({ id }) => id)])
        const hits = await hybrid(one).getHits()

        expect(new Set(hits.map(({ key }) => key))).toEqual(expected)
        for (const { key, similarity } of hits) {
          const { embedding } = rows[key - 1]
          expect(similarity).toEqual(
            embedding ? expect.closeTo(cosineOf(embedding, one.vector), 9) : undefined,
          )
        }
        const page = await hybrid(one).paginate({ page: 2, perPage: 4 })
        expect([page.total, summaryOf(page.hits)]).toEqual([expected.size, summaryOf(hits.slice(4, 8))])
        const { genre } = await hybrid(one).getFacets(['genre'])
        expect(genre.reduce((sum, { count }) => sum + count, 0)).toBe(expected.size)
      }),
      { seed: 2, numRuns },
    ))

  test('find the same nearest by sketches, however the filters are applied', () =>
    fc.assert(
      fc.asyncProperty(request, async (one) => {
        const nearestUnder = async (changes: Partial<typeof thresholds>, take?: number) => {
          const before = { ...thresholds }
          Object.assign(thresholds, changes)
          const search = hybrid({ ...one, text: '', isBoosted: false }).take(take ?? ROWS)
          return search.getHits().finally(() => Object.assign(thresholds, before))
        }
        const [exact, byLookups] = [
          await nearestUnder({}, 5),
          await nearestUnder({ exactVectorBytes: 0, fewLookups: 1e6 }),
        ]
        const byListing = await nearestUnder({ exactVectorBytes: 0, fewLookups: 0, rowsPerLookup: 1e6 })

        expect(summaryOf(byListing)).toEqual(summaryOf(byLookups))
        expect(byLookups.slice(0, 5).map(({ key }) => key)).toEqual(exact.map(({ key }) => key))
      }),
      { seed: 3, numRuns },
    ))
})
