import { databases, type TestDatabase } from '../../../test/support/databases'
import { withIndexed, withNative, type Contenders } from '../contenders'
import { ourLibrary } from '../libraries'
import { count, figure, report, type Figures } from '../report'
import { CATALOGUE_ROWS } from '../sizes'
import { millisecondsOf, throughputOf, timingOf } from '../timing'
import { Catalogue, type Product } from './catalogue'
import { readDebianPackages } from './debian-packages'
import { inNewProcess } from './new-process'
import { filteredPage, MEASURED_QUERIES, Traffic, type Ask, type ProductSearch } from './traffic'

const CLIENTS = 8
const CONCURRENT_QUERIES = 20 * CLIENTS
const NEW_PROCESSES = 5

/** The tables of one size. */
type Size = Omit<Contenders<Product>, 'release'> & { catalogue: Catalogue }
type Costs = Record<string, number>

export function reportScale(): Promise<void> {
  const measure = (database: TestDatabase) => {
    const packages = readDebianPackages()
    return withSize(database, new Catalogue(packages, CATALOGUE_ROWS), (small) =>
      withSize(database, new Catalogue(packages, 10 * CATALOGUE_ROWS), (large) => compare(small, large)),
    )
  }
  const postgres = databases.filter(({ family }) => family === 'postgres')
  return report(`${count(CATALOGUE_ROWS)} → ${count(10 * CATALOGUE_ROWS)} rows`, measure, postgres)
}

function withSize(database: TestDatabase, catalogue: Catalogue, work: (size: Size) => Promise<Figures>) {
  return withIndexed(database, catalogue, ourLibrary, (ours) =>
    withNative(database, catalogue, (native) => work({ catalogue, ours, native })),
  )
}

/** Both sizes get the same searches, from the rows that they have in common. */
async function compare(small: Size, large: Size): Promise<Figures> {
  const traffic = new Traffic(small.catalogue, [small.ours, small.native, large.ours, large.native])
  const atBothSizes = async (
    measure: (size: Size, searches: ProductSearch[]) => Promise<Costs>,
    length: number,
  ) => {
    const searches = traffic.searches(length)
    return growthOf(await measure(small, searches), await measure(large, searches))
  }
  return {
    ...(await atBothSizes(build, 2 * MEASURED_QUERIES)),
    ...(await atBothSizes(firstSearch, NEW_PROCESSES)),
    ...(await racePages(small, large, traffic)),
    ...(await atBothSizes(throughput, CONCURRENT_QUERIES)),
  }
}

async function build({ ours, native, catalogue }: Size, searches: ProductSearch[]): Promise<Costs> {
  const half = searches.length / 2
  const [built, searched, crowded] = await inNewProcess(ours.dataSource, catalogue, [
    'reindex',
    { searches: searches.slice(0, half), clients: 1 },
    { searches: searches.slice(half), clients: CLIENTS },
  ])
  return {
    '`reindex()`, s': built.milliseconds / 1000,
    'Native build, s': (await millisecondsOf(() => native.build())) / 1000,
    'Index, MB': (await ours.bytes()) / 1e6,
    'Native index, MB': (await native.bytes()) / 1e6,
    'Peak memory after `reindex()`, MB': built.peakMegabytes,
    'The same after searches too': searched.peakMegabytes,
    [`The same after searches by ${CLIENTS} clients too`]: crowded.peakMegabytes,
  }
}

async function firstSearch({ ours, catalogue }: Size, searches: ProductSearch[]): Promise<Costs> {
  const samples = []
  for (const search of searches) {
    const [{ milliseconds }] = await inNewProcess(ours.dataSource, catalogue, [
      { searches: [search], clients: 1 },
    ])
    samples.push(milliseconds)
  }
  return { 'First search of a new process, median ms': timingOf(samples).median }
}

async function racePages(small: Size, large: Size, traffic: Traffic): Promise<Figures> {
  const trials = traffic.searches(12)
  for (const { native } of [small, large]) await native.choosePageStatements(trials)
  const contenders = {
    small: ourPage(small),
    large: ourPage(large),
    smallNative: nativePage(small),
    largeNative: nativePage(large),
  }
  await traffic.warmUp(contenders)
  const times = await traffic.race(contenders)
  const costsOf = (size: 'small' | 'large'): Costs => ({
    'Filtered page, median ms': times[size].median,
    'Native filtered page, median ms': times[`${size}Native`].median,
    'Filtered page: ours ÷ native': times[size].median / times[`${size}Native`].median,
  })
  return growthOf(costsOf('small'), costsOf('large'))
}

async function throughput(size: Size, searches: ProductSearch[]): Promise<Costs> {
  const ours = await throughputOf(searches, CLIENTS, ourPage(size))
  const native = await throughputOf(searches, CLIENTS, nativePage(size))
  return {
    [`Pages a second, ${CLIENTS} clients`]: ours,
    [`Native pages a second, ${CLIENTS} clients`]: native,
    'Pages a second: ours ÷ native': ours / native,
  }
}

function ourPage({ ours }: Size): Ask {
  return (search) => filteredPage(ours.repository, search)
}

function nativePage({ native }: Size): Ask {
  return (search) => native.page(search)
}

function growthOf(small: Costs, large: Costs): Figures {
  const growth = (from: number, to: number) => `${figure(from)} → ${figure(to)} (${figure(to / from)}×)`
  return Object.fromEntries(Object.keys(small).map((name) => [name, growth(small[name], large[name])]))
}
