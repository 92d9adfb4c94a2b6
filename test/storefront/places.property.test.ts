import fc from 'fast-check'
import { EntitySchema, MoreThan } from 'typeorm'
import { defineSearchable, searchable, searchAll, type SearchBuilder } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { anyBox, anyPoint, isInBox, metresBetween, type Point } from '../support/globe'
import { useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

type ValueOf<Arbitrary> = Arbitrary extends fc.Arbitrary<infer Value> ? Value : never

const maybe = <Value>(value: fc.Arbitrary<Value>, freq = 2) => fc.option(value, { freq, nil: undefined })
const words = fc.array(fc.constantFrom('tea', 'cake', 'oak'), { minLength: 1, maxLength: 3 })
const anyRow = fc.record({
  name: words.map((some) => some.join(' ')),
  site: fc.constantFrom(1, 1, 1, 2),
  kind: fc.nat(2),
  chain: fc.nat(12),
  seats: fc.nat(2),
  spot: fc.option(anyPoint, { freq: 6 }),
})
type Row = ValueOf<typeof anyRow> & { id: number }

const ENTITIES = ['cafe', 'park'].map((name) => {
  const number = { type: Number }
  const entity = new EntitySchema<Row>({
    name,
    columns: {
      ...{ id: { ...number, primary: true }, name: { type: String } },
      ...{ site: number, kind: number, chain: number, seats: number },
      spot: { type: 'simple-json', nullable: true },
    },
  })
  defineSearchable(entity, {
    fields: ['name'],
    standalone: { site: { scope: true }, kind: true, chain: true, spot: { geo: true } },
    defaults: { blank: 'all' },
  })
  return entity
})

/** What one builder asks for, apart from its order. */
const anyNarrowing = fc.record({
  point: anyPoint,
  radius: maybe(fc.constantFrom(0, 3e5, 4e6, 1.1e7, 1.9e7)),
  halfLife: maybe(fc.constantFrom(1e6, 1e7)),
  weight: fc.constantFrom(1, 4, -0.5),
  box: fc.oneof(fc.constant(undefined), fc.constant(undefined), anyBox),
  kind: maybe(fc.nat(2)),
  hasSeats: fc.constantFrom(undefined, undefined, 'where', 'query'),
  isDistinct: fc.boolean(),
})
type Narrowing = ValueOf<typeof anyNarrowing>
type Order = readonly ('distance' | 'kind' | 'seats')[]

const anyText = fc.constantFrom('', 'tea', 'cake oak')
const anyOrder: fc.Arbitrary<Order> = fc.shuffledSubarray(['distance', 'kind', 'seats'])
const PER_PAGE = 4

function narrowed(search: SearchBuilder<Row>, narrowing: Narrowing, order: Order): SearchBuilder<Row> {
  const { point, radius, halfLife, weight, box, kind, hasSeats, isDistinct } = narrowing
  const options = { radius, ...(halfLife && { halfLife, weight }) }
  for (const by of order)
    search = by === 'distance' ? search.near('spot', point, { ...options, sort: true }) : search.orderBy(by)
  if (!order.includes('distance')) search = search.near('spot', point, options)
  if (box) search = search.inBox('spot', box)
  if (kind !== undefined) search = search.where('kind', kind)
  if (hasSeats === 'where') search = search.where('seats', MoreThan(0))
  if (hasSeats === 'query') search = search.query((builder) => builder.andWhere(`${builder.alias}.seats > 0`))
  return isDistinct ? search.distinctBy('chain') : search
}

/** A row with the plain score of the text. */
type Match = Row & { score: number; source: number }
type Found = Match & { distance: number }

function passing(matches: readonly Match[], narrowing: Narrowing): Found[] {
  const { point, radius, halfLife, weight, box, kind, hasSeats } = narrowing
  return matches
    .map((match) => {
      const distance = match.spot ? metresBetween(point, match.spot) : Infinity
      return {
        ...match,
        distance,
        score: match.score * (halfLife ? 1 + weight / 2 ** (distance / halfLife) : 1),
      }
    })
    .filter(({ distance }) => radius === undefined || distance <= radius)
    .filter(({ spot }) => !box || (spot && isInBox(spot, box)))
    .filter((row) => (kind === undefined || row.kind === kind) && (!hasSeats || row.seats > 0))
}

function sorted(found: readonly Found[], order: Order): Found[] {
  // The two formulas round differently, so what is equal by one may not be by the other.
  const compare = (a: number, b: number) => (a === b || Math.abs(a - b) < 1e-14 * Math.min(a, b) ? 0 : a - b)
  return found.toSorted(
    (a, b) =>
      order.reduce((before, by) => before || compare(a[by], b[by]), 0) ||
      compare(b.score, a.score) ||
      a.source - b.source ||
      a.id - b.id,
  )
}

function ranked(matches: readonly Match[], narrowing: Narrowing, order: Order): Found[] {
  return sorted(passing(matches, narrowing), order).filter(
    (row, i, all) => !narrowing.isDistinct || all.findIndex(({ chain }) => chain === row.chain) === i,
  )
}

function hitsOn(page: number, found: readonly Found[]) {
  return found.slice((page - 1) * PER_PAGE, page * PER_PAGE).map(({ id, score, distance }) => ({
    key: id,
    score: expect.closeTo(score, 6),
    ...(distance < Infinity && { distance: expect.closeTo(distance, 0) }),
  }))
}

describeEachDatabase('random searches for places', (database) => {
  useThresholds('tiny')
  const dataSource = useSearchable(database, ENTITIES, { encryptionKey: Buffer.alloc(32, 7) })
  const repositoryOf = (source: number) => searchable(dataSource().getRepository(ENTITIES[source]))
  const plainOf = (source: number, text: string) => repositoryOf(source).search(text).where('site', 1)
  const runs = { seed: 26, numRuns: Number(process.env.PROPERTY_RUNS ?? 25) }
  const tables: Row[][] = []

  // The index gets segments of several sizes, with dead documents, and a backlog.
  beforeAll(async () => {
    for (const source of [0, 1]) {
      const rows = fc
        .sample(anyRow, { seed: source, numRuns: 36, unbiased: true })
        .map((row, id) => ({ id, ...row }))
      await repositoryOf(source).insert(rows)
      await repositoryOf(source).reindex()
      const moves: Point[] = fc.sample(anyPoint, { seed: 2 + source, numRuns: 6, unbiased: true })
      for (const [i, spot] of moves.entries()) {
        rows[5 * i].spot = spot
        const raw = `UPDATE ${ENTITIES[source].options.name} SET spot = '${JSON.stringify(spot)}' WHERE id = ${5 * i}`
        await (i < 5 ? repositoryOf(source).update(5 * i, { spot }) : dataSource().query(raw))
      }
      tables.push(rows)
    }
  })

  test('of one entity give what a plain model gives', () =>
    fc.assert(
      fc.asyncProperty(
        anyText,
        anyNarrowing,
        anyOrder,
        fc.constantFrom(1, 2),
        async (text, narrowing, order, page) => {
          const plain = await plainOf(0, text).getHits()
          const matches = plain.map(({ key, score }) => ({ ...tables[0][key], score, source: 0 }))
          const expected = ranked(matches, narrowing, order)
          const search = narrowed(plainOf(0, text), narrowing, order)
          expect(await search.paginate({ page, perPage: PER_PAGE })).toMatchObject({
            total: expected.length,
            hits: hitsOn(page, expected),
          })

          const applied = await search.applyTo(repositoryOf(0).createQueryBuilder('c'))
          expect((await applied.getMany()).map(({ id }) => id)).toEqual(expected.map(({ id }) => id))

          const facet = [0, 1, 2].map((kind) => {
            const own = passing(matches, { ...narrowing, kind })
            return {
              value: kind,
              count: new Set(own.map((row) => (narrowing.isDistinct ? row.chain : row.id))).size,
            }
          })
          expect((await search.getFacets(['kind'], { multiSelect: true })).kind).toEqual(
            facet.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count),
          )
        },
      ),
      runs,
    ))

  test('of several entities, each narrowed its own way, give what a plain model gives', () =>
    fc.assert(
      fc.asyncProperty(
        fc.tuple(anyText, maybe(anyText)),
        fc.tuple(anyNarrowing, anyNarrowing),
        fc.constantFrom<Order>([], ['distance']),
        fc.constantFrom(1, 2, 3),
        async ([text, otherText = text], narrowings, order, page) => {
          const builders = [plainOf(0, text), plainOf(1, otherText)]
          const plain = await searchAll(builders).getHits()
          const matches = plain.map(({ key, score, source }) => ({ ...tables[source][key], score, source }))
          const each = narrowings.map((narrowing, source) =>
            ranked(
              matches.filter((match) => match.source === source),
              narrowing,
              order,
            ),
          )
          const expected = sorted(each.flat(), order)
          const all = searchAll(builders.map((builder, i) => narrowed(builder, narrowings[i], order)))
          const { hits, total } = await all.paginate({ page, perPage: PER_PAGE })
          expect({ hits, total, counts: await all.getCounts() }).toMatchObject({
            hits: hitsOn(page, expected),
            total: expected.length,
            counts: each.map(({ length }) => length),
          })
          expect(hits.map(({ entityName }) => entityName)).toEqual(
            expected
              .slice((page - 1) * PER_PAGE, page * PER_PAGE)
              .map(({ source }) => ['cafe', 'park'][source]),
          )
        },
      ),
      runs,
    ))
})
