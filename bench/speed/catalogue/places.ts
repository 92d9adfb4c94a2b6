import { LessThanOrEqual } from 'typeorm'
import type { SearchBuilder } from '../../../src'
import { Origin } from '../../../src/engine/geo/origin'
import { onGrid, type Point } from '../../../src/engine/geo/point'
import { entryOf } from '../../../src/util/collections'
import { Random } from '../../random'
import { LIMITS } from '../limits'
import { PER_PAGE } from '../native'
import { WARM_UP_QUERIES } from '../queries'
import { checkCounts, heading, showTime, showTimes, showValue } from '../report'
import { Table } from '../table'
import { wallAndStallOf } from '../timing'
import { Catalogue, type Keys, type Product } from './catalogue'
import type { DebianPackage } from './debian-packages'
import type { ProductSearch } from './searches'
import type { Site } from './site'
import { Traffic, type Ask } from './traffic'

/** Rings are counted from the capital. The towns lie on a grid around it, 2° of latitude and 3° of longitude apart. */
const CAPITAL = { lat: 50, lng: 10 }
const TOWNS = Array.from({ length: 49 }, (_, i) => ({
  lat: CAPITAL.lat + 2 * (Math.floor(i / 7) - 3),
  lng: CAPITAL.lng + 3 * ((i % 7) - 3),
}))
/** It takes in all of a town's points, and none of another's. */
const TOWN_METRES = 70_000
const [RING_METRES, RINGS] = [100_000, 9]

interface Shop extends Product {
  location: Point
  /** With these two, a standalone filter finds exactly the rows of a radius. */
  town: number
  ring: number
}

/** The catalogue, with a point of its own for each row. */
class ShopCatalogue extends Catalogue {
  override readonly standalone = ['town', 'ring', 'location']
  readonly geo = 'location'

  constructor(packages: readonly DebianPackage[], size: number, keys: Keys) {
    super(packages, size, keys)
    const added = { location: { type: 'simple-json' }, town: { type: 'integer' }, ring: { type: 'integer' } }
    Object.assign(this.columns, added)
  }

  /** They are loaded by plain SQL, which takes JSON as text. */
  override *rows(): Generator<Omit<Shop, 'location'> & { location: string }> {
    const random = new Random(7)
    for (const product of super.rows()) {
      const town = random.below(TOWNS.length)
      const offset = (): number => (random.below(1e6) / 1e6 - 0.5) * 0.8
      const location = { lat: TOWNS[town].lat + offset(), lng: TOWNS[town].lng + offset() }
      const { y, x } = onGrid(location)
      const ring = Math.ceil(new Origin(CAPITAL).metresTo(y, x) / RING_METRES)
      yield { ...product, town, ring, location: JSON.stringify(location) }
    }
  }
}

type Narrow = (search: SearchBuilder<Shop>, draw: number) => SearchBuilder<Shop>

/** Each is a radius, and the standalone filter with the same rows. */
const AREAS: Record<string, { ours: Narrow; peer: Narrow }> = {
  'one town': {
    ours: (search, draw) => search.near('location', TOWNS[draw % TOWNS.length], { radius: TOWN_METRES }),
    peer: (search, draw) => search.where('town', draw % TOWNS.length),
  },
  '100 to 900 km': {
    ours: (search, draw) => search.near('location', CAPITAL, { radius: (1 + (draw % RINGS)) * RING_METRES }),
    peer: (search, draw) => search.where('ring', LessThanOrEqual(1 + (draw % RINGS))),
  },
}

export async function reportPlaces(site: Site): Promise<void> {
  const { database, options, packages } = site
  heading(site.title('Places', options.keys[0]))
  const catalogue = new ShopCatalogue(packages, options.rows, options.keys[0])
  const table = await Table.searchable<Product, Catalogue>(database, catalogue)
  await table.build()
  // There are five races, so each gets half of the queries.
  const traffic = new Traffic(catalogue, Math.ceil(options.queries / 2))
  const [random, draws] = [new Random(11), new Map<ProductSearch, number>()]
  const pageOf =
    (narrow: Narrow, isBlank = false): Ask =>
    async (search) => {
      const all = table.repository.search(isBlank ? '' : search.words.join(' '), { blank: 'all' })
      const draw = entryOf(draws, search, () => random.below(TOWNS.length * RINGS))
      return (await narrow(all as unknown as SearchBuilder<Shop>, draw).paginate({ perPage: PER_PAGE })).total
    }

  const nearest: Narrow = (search, draw) =>
    search.near('location', TOWNS[draw % TOWNS.length], { sort: true })
  const first = await wallAndStallOf(() => pageOf(nearest, true)(traffic.searches(1)[0]))
  showValue('The nearest of all rows with an empty cache, ms', first.wall)
  showValue('Its longest stall, ms', first.stall, LIMITS.stallMilliseconds)

  const races = Object.entries(AREAS).flatMap(([area, { ours, peer }]) =>
    [false, true].map((isBlank) => ({
      name: `${isBlank ? 'Blank text' : 'Three words'} within ${area}`,
      contenders: { ours: pageOf(ours, isBlank), peer: pageOf(peer, isBlank) },
    })),
  )
  for (const { contenders } of races) await traffic.race([table], contenders, WARM_UP_QUERIES / 2)
  for (const { name, contenders } of races) {
    const { ours, peer } = await traffic.race([table], contenders)
    showTimes(name, ours, 'standalone filter', peer, LIMITS.radiusToStandalone)
    checkCounts('Its total', ours, 'standalone filter', peer, 1)
  }
  showTime('Three words, nearest first', (await traffic.race([table], { ours: pageOf(nearest) })).ours)
}
