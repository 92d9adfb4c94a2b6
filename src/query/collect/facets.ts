import type { StoredField } from '../../definition/stored-field'
import { sql } from '../../sql/sql'
import { readValues, type FieldValues } from '../../storage/reading/standalone-values'
import { entityValueOf } from '../../typeorm/column-value'
import { quotedColumn, type ColumnMetadata } from '../../typeorm/metadata'
import { ascending, entryOf, unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import type { Query } from '../expand/query'
import { sourceOf } from '../filter/filters'
import { passingEntities, queryPassing } from '../filter/table-filter'
import type { Matches } from '../match/matches'
import type { Search } from '../search'
import { findMatches } from './scored-matches'

/** How many matches have one value of a field. */
export interface FacetCount<Value = unknown> {
  value: Value
  count: number
}

/** A facet gives out a column's values, so it must not pass by `select: false`. */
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
): Promise<FacetCount[][]> {
  const facets = fields.map(() => new Map<string, FacetCount>())
  for (const query of queries) {
    const sources = fields.map((field) => sourceOf(query, field))
    const names = unique(sources.flatMap(({ stored }) => stored?.name ?? []))
    const found = await findMatches(query, query.slots)
    const matches = names.length > 0 ? await passingEntities(query, found) : found
    const tables = await readValues(query.searcher, matches.documents, names)
    for (const [i, { stored, column }] of sources.entries()) {
      const counts = stored
        ? countStored(stored, tables[names.indexOf(stored.name)], matches.members)
        : await countColumn(query, column, matches)
      for (const { value, count } of counts)
        entryOf(facets[i], textOf(value), () => ({ value, count: 0 })).count += count
    }
  }
  const byValue = (a: unknown, b: unknown): number =>
    typeof a === 'number' && typeof b === 'number' ? a - b : ascending(textOf(a), textOf(b))
  return facets.map((facet) =>
    [...facet.values()].sort((a, b) => b.count - a.count || byValue(a.value, b.value)),
  )
}

function countStored(
  field: StoredField,
  { values, ordinals }: FieldValues,
  members: Int32Array,
): FacetCount[] {
  const counts = new Int32Array(values.length)
  for (let i = 0; i < members.length; i++) counts[ordinals[members[i]]]++
  return values.flatMap((stored, i) =>
    stored && counts[i] > 0 ? field.decode(stored).map((value) => ({ value, count: counts[i] })) : [],
  )
}

async function countColumn(query: Query, column: ColumnMetadata, matches: Matches): Promise<FacetCount[]> {
  const value = sql`e.${quotedColumn(column)}`
  const selection = {
    joinsEntity: true,
    list: sql`${value} AS item, COUNT(*) AS total`,
    end: sql` GROUP BY ${value}`,
  }
  const rows = (await queryPassing(query, matches.list(), selection)).filter(({ item }) => item !== null)
  return rows.map(({ item, total }) => ({ value: entityValueOf(column, item), count: Number(total) }))
}

function textOf(value: unknown): string {
  return typeof value === 'string' || typeof value === 'bigint' ? String(value) : JSON.stringify(value)
}
