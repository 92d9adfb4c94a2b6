import { selectWith } from '../../cte/compiler'
import { cteDialectFor } from '../../dialects/cte/cte-dialect-for'
import type { Row, ValueType } from '../../dialects/dialect'
import type { ResultRow } from '../../dialects/send-query'
import { allOf, whereAll } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import { joinKey } from '../../storage/documents/document-pages'
import { quotedColumn, quotedTable } from '../../typeorm/metadata'
import { int64, type Int64 } from '../../util/int64'
import type { Matches } from '../match/matches'
import type { OpenSearch } from '../query'
import type { Search } from '../search'
import { passingInIndex } from './standalone-filter'

/** Keeps a statement's rowset within every server's packet, and SQLite from holding the event loop for long. */
export const CANDIDATES_PER_STATEMENT = 50_000

/** The parts of a SELECT on candidate documents. */
interface CandidateSelect {
  /** Further columns of the candidates `c`, beside their document's number `id`. */
  columns?: Record<string, ValueType>
  /** The candidates. Each row starts with the document's number. */
  rows: readonly Row[]
  /** Whether it needs the entity's row, as `e`. */
  joinsEntity?: boolean
  list: Sql
  end?: Sql
}

/** A statement on those of some candidates whose entities pass the search's filters. */
export function selectPassing(
  search: Search,
  { columns, rows, joinsEntity, list, end = NO_SQL }: CandidateSelect,
): Sql {
  const { connections, index, metadata, filters } = search
  const { dialect, dataSource } = connections.store.connection
  const { join, key } = joinKey(connections.store, index.id, raw('c.id'))
  const keyValues = index.keys.columnValues(raw('c.id'), key)
  const joins = index.keys.areNumbers || !(joinsEntity || filters.onEntity.length > 0) ? [] : [join]
  if (joinsEntity) {
    const sameKey = index.keys.columns.map((column, i) => sql`e.${quotedColumn(column)} = ${keyValues[i]}`)
    joins.push(sql` ${dialect.lookupJoin(quotedTable(metadata), 'e', allOf(sameKey))}`)
  }
  const name = 'search_candidate'
  const body = sql`SELECT * FROM ${dialect.rowset('q', { id: 'bigint', ...columns }, rows)}`
  const where = whereAll(filters.onEntity.map(({ on }) => on(keyValues)))
  const from = raw(cteDialectFor(dataSource).quote(name))
  return selectWith(
    dataSource,
    [{ name, body }],
    sql`SELECT ${list} FROM ${from} c${joinSql(joins, '')}${where}${end}`,
  )
}

/** Runs such a statement for one batch of `documents` after another. */
export async function queryPassing(
  search: OpenSearch,
  documents: readonly Int64[],
  selection: Omit<CandidateSelect, 'rows'>,
): Promise<ResultRow[]> {
  const { pacer } = search.searcher
  const results: ResultRow[][] = []
  for (let from = 0; from < documents.length; from += CANDIDATES_PER_STATEMENT) {
    if (pacer.isDue) await pacer.pause()
    const rows = documents.slice(from, from + CANDIDATES_PER_STATEMENT).map((document) => [document])
    results.push(
      await search.connections.store.connection.query(selectPassing(search, { ...selection, rows })),
    )
  }
  return results.flat()
}

/** Those of `documents` whose entities pass the search's filters. */
export async function passingInTable(search: OpenSearch, documents: readonly Int64[]): Promise<Set<Int64>> {
  if (search.filters.onEntity.length === 0) return new Set(documents)
  const list = sql`${search.connections.data.dialect.bigintToText(raw('c.id'))} AS id`
  return new Set((await queryPassing(search, documents, { list })).map(({ id }) => int64(String(id))))
}

/** Those of `matches` that pass every filter. */
export async function passingAll(search: OpenSearch, matches: Matches): Promise<Matches> {
  return passingEntities(search, await passingInIndex(search, matches))
}

export async function passingEntities(search: OpenSearch, matches: Matches): Promise<Matches> {
  if (search.filters.onEntity.length === 0) return matches
  const passing = await passingInTable(search, matches.list())
  return matches.filter((member) => passing.has(matches.documents.documentOf(member)))
}
