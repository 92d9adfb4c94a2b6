import { In, type SelectQueryBuilder } from 'typeorm'
import { Random } from '../../random'
import { TABLE } from '../corpus'
import { LIMITS } from '../limits'
import { NATIVE_COUNT_FACTOR, PER_PAGE } from '../native'
import { checkCounts, heading, showTimes } from '../report'
import { timeBulkUpdate } from './bulk-update'
import type { Keys, Product, ProductTable } from './catalogue'
import { timePolicies } from './policies'
import type { ProductSearch } from './searches'
import type { Site } from './site'
import type { Ask } from './traffic'

const [OWNERS, BOOKMARKS_EACH] = [50, 200]
/** The native index takes seconds for each on a large table. */
const BROAD_QUERIES = 25

/** Searches that are narrowed by what only SQL knows. */
export async function reportNarrowing(site: Site): Promise<void> {
  for (const keys of site.options.keys) {
    heading(site.title('Narrowing', keys))
    const { table } = await site.ours(keys)
    await timeNarrowFilters(site, table)
    if (site.options.native) await timeBroadFilters(site, table, keys)
    if (site.database.family === 'postgres') await timePolicies(site, keys)
    await timeBulkUpdate(site, keys)
  }
}

async function timeNarrowFilters({ traffic, options }: Site, table: ProductTable): Promise<void> {
  const bookmarks = await addBookmarks(table)
  // Each search has an owner of its own, who is the same for all contenders.
  const owners = new Map<ProductSearch, number>()
  const ownerOf = (search: ProductSearch) =>
    owners.get(search) ?? owners.set(search, owners.size % OWNERS).get(search)!
  const start = ({ words }: ProductSearch) => table.repository.search(words.join(' '))
  const total = async (search: ReturnType<typeof start>) =>
    (await search.paginate({ perPage: PER_PAGE })).total
  const joined = (builder: SelectQueryBuilder<Product>, search: ProductSearch) =>
    builder.innerJoin('bookmark', 'b', `b.entry_id = ${builder.alias}.id AND b.owner_id = :owner`, {
      owner: ownerOf(search),
    })
  const contenders: Record<'unfiltered' | 'keys' | 'join' | 'applied', Ask> = {
    unfiltered: (search) => total(start(search)),
    keys: (search) => total(start(search).where('id', In(bookmarks[ownerOf(search)]))),
    join: (search) => total(start(search).query((builder) => joined(builder, search))),
    applied: async (search) => {
      const builder = await start(search).applyTo(joined(table.repository.createQueryBuilder('e'), search))
      return (await builder.take(PER_PAGE).getManyAndCount())[1]
    },
  }
  await traffic.warmUp([table], contenders)
  const { unfiltered, keys, join, applied } = await traffic.race(
    [table],
    contenders,
    Math.ceil(options.queries / 2),
  )
  const limit = LIMITS.narrowedToUnfiltered
  showTimes(`A page of \`where('id', In(${BOOKMARKS_EACH} keys))\``, keys, 'unfiltered', unfiltered, limit)
  showTimes(
    `A page of \`query()\` with a join to ${BOOKMARKS_EACH} rows`,
    join,
    'unfiltered',
    unfiltered,
    limit,
  )
  checkCounts('Its total', join, 'the keys', keys, 1)
  showTimes('A page of `applyTo` on that join', applied, 'unfiltered', unfiltered, limit)
  checkCounts('Its total', applied, 'the keys', keys, 1)
  await table.dataSource.query('DROP TABLE bookmark')
}

/** Makes a table that links each owner to some rows, and returns the keys of those. */
async function addBookmarks({ dataSource, corpus, engine }: ProductTable): Promise<Product['id'][][]> {
  const [key] = dataSource.getMetadata(TABLE).primaryColumns
  const type = dataSource.driver.normalizeType(key)
  await dataSource.query(
    `CREATE TABLE bookmark (owner_id integer, entry_id ${type === 'varchar' ? 'varchar(36)' : type}, PRIMARY KEY (owner_id, entry_id))`,
  )
  const random = new Random(8)
  const bookmarks = Array.from({ length: OWNERS }, () => {
    const numbers = new Set<number>()
    while (numbers.size < Math.min(BOOKMARKS_EACH, corpus.size)) numbers.add(1 + random.below(corpus.size))
    return [...numbers].map((n) => corpus.row(n).id)
  })
  for (const [owner, keys] of bookmarks.entries()) {
    const rows = keys.map((_, i) => `(${owner}, ${engine.placeholder(i)})`)
    await dataSource.query(`INSERT INTO bookmark VALUES ${rows.join()}`, keys)
  }
  await dataSource.query('CREATE INDEX bookmark_entry ON bookmark (entry_id)')
  await dataSource.query(engine.analyze('bookmark'))
  return bookmarks
}

/** Both tables have an index on the section, and neither has one on the size. */
async function timeBroadFilters(site: Site, table: ProductTable, keys: Keys): Promise<void> {
  const { native, table: peer } = await site.native(keys)
  const { family } = site.database
  // PostgreSQL's native index comes with one.
  const lacking = family === 'postgres' ? [table] : [table, peer]
  for (const { dataSource } of lacking)
    await dataSource.query(`CREATE INDEX entry_section ON ${TABLE} (section)`)
  const sizes = site.packages.map(({ size }) => size).sort((a, b) => a - b)
  const isLarge = `size > ${sizes[sizes.length >> 1]}`
  const page = async ({ words, value }: ProductSearch, condition: string) => {
    const search = table.repository
      .search(words.join(' '), { prefix: 'none' })
      .query((builder) => builder.andWhere(`${builder.alias}.${condition}`, { value }))
    return (await search.paginate({ perPage: PER_PAGE })).total
  }
  const races: Record<string, Record<'ours' | 'peer', Ask>> = {
    'one section': {
      ours: (search) => page(search, 'section = :value'),
      peer: (search) => native.page(search),
    },
    'half of the rows, by a column without an index': {
      ours: (search) => page(search, isLarge),
      peer: ({ words }) => native.page({ words, filter: `n.${isLarge}` }),
    },
  }
  for (const [name, contenders] of Object.entries(races)) {
    const { ours, peer: theirs } = await site.traffic.race([table, peer], contenders, BROAD_QUERIES)
    showTimes(`A page of \`query()\` for ${name}`, ours, 'native', theirs, LIMITS.broadQueryToNative)
    checkCounts('Its total', ours, 'native', theirs, NATIVE_COUNT_FACTOR)
  }
  for (const { dataSource } of lacking)
    await dataSource.query(`DROP INDEX entry_section${family === 'mysql' ? ` ON ${TABLE}` : ''}`)
}
