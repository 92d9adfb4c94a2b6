import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import { passing } from '../../engine/query/match/filter'
import type { Matches } from '../../engine/query/match/matches'
import { countStored, loadColumns, readValues } from '../../engine/reader/values'
import { sql } from '../../sql/sql'
import { entityValueOf } from '../../typeorm/column-value'
import { quotedColumn, type ColumnMetadata } from '../../typeorm/metadata'
import { ascending, entryOf, groupBy, unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { sourceOf } from '../filter/field-source'
import { narrowed } from '../filter/smaller-side'
import { decided, queryPassing } from '../filter/table-filter'
import { allMatchesOf } from '../meaning/neighbours'
import type { FacetOptions } from '../request'
import type { Query, Search } from '../search'
import { readColumn } from './column-values'
import { groupsOf } from './distinct'
import { countedFor, tally } from './tally'

/** How many matches have one value of a field. */
export interface FacetCount<Value = unknown> {
  value: Value
  count: number
}

/** A facet shows a column's values, so it must respect `select: false`. */
export function assertMayBeListed(search: Search, field: string): void {
  if (sourceOf(search, field).column?.isSelect !== false) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `${search.metadata.name}.${field} has "select: false", so getFacets() does not list its values. ` +
      'If they may be shown, mark it with @StandaloneField().',
  )
}

/** The values of each field over all matches, the most frequent first. Empty values are left out. */
export async function collectFacets(
  queries: readonly Query[],
  fields: readonly string[],
  { multiSelect = false, limit }: FacetOptions,
): Promise<Map<string, FacetCount[]>> {
  const facets = new Map(fields.map((field) => [field, new Map<string, FacetCount>()]))
  for (const query of queries) {
    // The fields without a filter to leave out share their matches, which are among those of any other field.
    // That does not hold for the nearest documents, which each set of filters chooses anew.
    const groups = [...groupBy(facets.keys(), (field) => countedFor(query, field, multiSelect))]
    let found: Matches | undefined
    for (const [counted, own] of groups.sort(([a], [b]) => Number(a === query) - Number(b === query))) {
      found = await (found && counted === query && !query.nearest
        ? passing(query.searcher, query.filters, found)
        : allMatchesOf(counted))
      for (const [i, counts] of (await countFields(counted, found, own)).entries())
        for (const { value, count } of counts)
          entryOf(facets.get(own[i])!, textOf(value), () => ({ value, count: 0 })).count += count
    }
  }
  const byValue = (a: unknown, b: unknown): number =>
    typeof a === 'number' && typeof b === 'number' ? a - b : ascending(textOf(a), textOf(b))
  return new Map(
    [...facets].map(([field, facet]) => [
      field,
      [...facet.values()].sort((a, b) => b.count - a.count || byValue(a.value, b.value)).slice(0, limit),
    ]),
  )
}

async function countFields(
  counted: Query,
  found: Matches,
  fields: readonly string[],
): Promise<FacetCount[][]> {
  const sources = fields.map((field) => sourceOf(counted, field))
  const names = unique(sources.flatMap(({ standalone }) => standalone?.name ?? []))
  // The statement that counts a column can apply the filters as well.
  const { query, matches } = await (names.length > 0 ? decided : narrowed)({ query: counted, matches: found })
  const groups = await groupsOf(query, matches.documents)
  const { searcher } = query
  await loadColumns(searcher.files, searcher.views, names)
  const facets: FacetCount[][] = []
  for (const { standalone, column } of sources) {
    if (standalone && !groups) {
      // The caller adds up the counts of an item that several lists have.
      const stored = await countStored(searcher, matches.documents, standalone.name)
      facets.push(
        [...stored].flatMap(([text, count]) =>
          text === null ? [] : itemsIn(standalone, text).map((value) => ({ value, count })),
        ),
      )
    } else if (standalone) {
      const [table] = await readValues(searcher, matches.documents, [standalone.name])
      facets.push(countValues(table, groups, (i) => (i > 0 ? standalone.decode(table.values[i]) : [])))
    } else if (groups) {
      const table = await readColumn(query, column, matches)
      facets.push(countValues(table, groups, (i) => (i > 0 ? [entityValueOf(column, table.values[i])] : [])))
    } else facets.push(await countColumn(query, column, matches))
  }
  return facets
}

function countValues(
  table: Parameters<typeof tally>[0],
  groups: Int32Array | undefined,
  itemsOf: (ordinal: number) => unknown[],
): FacetCount[] {
  const items = [] as unknown[]
  const buckets = new Map<string, number>()
  const counts = tally(table, groups, (ordinal) =>
    unique(itemsOf(ordinal).map((item) => entryOf(buckets, textOf(item), () => items.push(item) - 1))),
  )
  return [...counts].map(([bucket, count]) => ({ value: items[bucket], count }))
}

async function countColumn(query: Query, column: ColumnMetadata, matches: Matches): Promise<FacetCount[]> {
  const value = sql`e.${quotedColumn(column)}`
  const selection = {
    joinsEntity: true,
    list: sql`${value} AS item, COUNT(*) AS total`,
    end: sql` GROUP BY ${value}`,
  }
  const rows = (await queryPassing(query, matches.documents, selection)).filter(({ item }) => item !== null)
  return rows.map(({ item, total }) => ({ value: entityValueOf(column, item), count: Number(total) }))
}

/** Each once. */
function itemsIn(field: StandaloneFieldDefinition, stored: string): unknown[] {
  return [...new Map(field.decode(stored).map((item) => [textOf(item), item])).values()]
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'bigint' ? String(value) : JSON.stringify(value)
}
