import { Random } from '../../random'
import { LIMITS } from '../limits'
import { NATIVE_COUNT_FACTOR } from '../native'
import { OpenSearch } from '../opensearch/opensearch'
import { checkCounts, heading, showRatio, showTime, showTimes, showValue } from '../report'
import type { Keys } from './catalogue'
import { comparePages } from './pages'
import { facets, filteredPage, pageByQuery, type Prefix } from './searches'
import type { Built, Site } from './site'
import type { Ask } from './traffic'

const OPENSEARCH_WARM_UP = 1500
/** Its stemmer is older than ours, and it stems a prefix too. */
const OPENSEARCH_COUNT_FACTOR = 1.25

const CLASSES = [
  { name: 'Filtered page', counted: 'Its total', ours: filteredPage, method: 'page' },
  { name: 'Facets', counted: 'Their highest count', ours: facets, method: 'facets' },
] as const
const PREFIXES: Record<Prefix, string> = { last: 'last word a prefix', none: 'no prefix' }
const VARIANTS = (['last', 'none'] as const).flatMap((prefix) =>
  CLASSES.map((one) => ({ ...one, prefix, name: `${one.name}, ${PREFIXES[prefix]}` })),
)

export async function reportCatalogue(site: Site): Promise<void> {
  const { keys: kinds, native, openSearchUrl } = site.options
  for (const keys of kinds) {
    heading(site.title('Catalogue', keys))
    const ours = await site.ours(keys)
    showValue('Build, s', ours.seconds)
    showRatio('All our tables, MB', ours.megabytes, 'text', ours.table.textBytes / 1e6, LIMITS.sizeToText)
    if (openSearchUrl && site.database.family === 'postgres')
      await besideOpenSearch(site, ours, openSearchUrl)
    else await alone(site, ours)
    await byQuery(site, ours)
    if (native) await besideNative(site, ours, keys)
  }
  if (kinds.length < 2) return
  heading(site.title('UUIDs against integer keys'))
  const [uuid, integer] = [await site.ours('uuid'), await site.ours('integer')]
  showRatio('Build, s', uuid.seconds, 'integer', integer.seconds)
  showRatio('All our tables, MB', uuid.megabytes, 'integer', integer.megabytes, LIMITS.uuidToInteger)
  await comparePages(site.traffic, uuid.table, 'integer', integer.table, LIMITS.uuidToInteger)
}

async function alone({ traffic }: Site, { table }: Built): Promise<void> {
  const races = VARIANTS.map(({ ours, prefix }): Record<'ours', Ask> => ({
    ours: (search) => ours(table, search, prefix),
  }))
  await traffic.warmUp([table], ...races)
  for (const [i, { name }] of VARIANTS.entries()) showTime(name, (await traffic.race([table], races[i])).ours)
}

async function besideOpenSearch(
  { traffic }: Site,
  { table, seconds, megabytes }: Built,
  url: string,
): Promise<void> {
  const server = await OpenSearch.create(url, table)
  showRatio('Build, s', seconds, 'OpenSearch', await server.build(), LIMITS.toOpenSearch)
  const races = VARIANTS.map(({ ours, method, prefix }): Record<'ours' | 'peer', Ask> => ({
    ours: (search) => ours(table, search, prefix),
    peer: (search) => server[method](search, prefix),
  }))
  for (const [i, search] of traffic.searches(OPENSEARCH_WARM_UP, new Random(7)).entries()) {
    await races[i % races.length].peer(search)
  }
  // Only now, so that its merges after the build have had time to end.
  showRatio('Index, MB', megabytes, 'OpenSearch', await server.megabytes())

  const copies = [table, server]
  await traffic.warmUp(copies, ...races)
  for (const [i, { name, counted }] of VARIANTS.entries()) {
    const { ours, peer } = await traffic.race(copies, races[i])
    showTimes(name, ours, 'OpenSearch', peer, LIMITS.toOpenSearch)
    checkCounts(counted, ours, 'OpenSearch', peer, OPENSEARCH_COUNT_FACTOR)
  }
}

async function byQuery({ traffic, options }: Site, { table }: Built): Promise<void> {
  const contenders: Record<'ours' | 'peer', Ask> = {
    ours: (search) => pageByQuery(table, search),
    peer: (search) => filteredPage(table, search),
  }
  const { ours, peer } = await traffic.race([table], contenders, Math.ceil(options.queries / 4))
  showTimes('Page filtered by `query()`', ours, '`where()`', peer)
  checkCounts('Its total', ours, '`where()`', peer, 1)
}

async function besideNative(site: Site, { table, seconds, megabytes }: Built, keys: Keys): Promise<void> {
  const built = await site.native(keys)
  showRatio('Build, s', seconds, 'native', built.seconds)
  showRatio('Index, MB', megabytes, 'native', built.megabytes)
  const asks: Record<'page' | 'facets', Ask> = {
    page: (search) => built.native.page(search),
    facets: ({ words }) => built.native.facets(words),
  }
  const copies = [table, built.table]
  const ofOurs = CLASSES.map(({ ours }): Record<'ours', Ask> => ({
    ours: (search) => ours(table, search, 'none'),
  }))
  // The native index had its warm-up when it chose its statements.
  await site.traffic.warmUp(copies, ...ofOurs)
  for (const [i, { name, counted, method }] of CLASSES.entries()) {
    const { ours, peer } = await site.traffic.race(copies, { ...ofOurs[i], peer: asks[method] })
    showTimes(`${name}, ${PREFIXES.none}`, ours, 'native', peer)
    checkCounts(counted, ours, 'native', peer, NATIVE_COUNT_FACTOR)
  }
}
