import { selectWith } from '../../cte/for-search'
import type { ValueType } from '../../dialects/dialect'
import { filterDialectFor } from '../../dialects/filter-dialect'
import type { ResultRow } from '../../dialects/send-query'
import type { Matches } from '../../engine/query/match/matches'
import { memberOf, type Documents } from '../../engine/reader/documents'
import { hasKeyValues } from '../../indexing/entity-filter'
import { allOf, anyOf, whereAll } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import { quotedAlias, quotedColumn, quotedTable } from '../../typeorm/metadata'
import { chunks } from '../../util/collections'
import { branch, isBranch, type Tree } from '../../util/tree'
import type { OpenSearch } from '../search'
import { needsNoTable, type IndexLeaf, type Leaf, type RowLeaf } from './filters'
import { verdictsInIndex } from './index-verdicts'
import { leaving, narrowed, type Found } from './smaller-side'

/** Keeps a statement's rowset within every server's packet, and SQLite from holding the event loop for long. */
export const CANDIDATES_PER_STATEMENT = 20_000

const CANDIDATES = 'search_candidate'
/** The values that Node tests may be large JSON, so fewer rows come at a time. */
const ROWS_PER_READ = 5000
/** The verdicts that one integer column carries, as its bits. */
const FLAGS_PER_COLUMN = 30

/** A match, as SQL is asked about it. */
export interface Candidate {
  document: number
  key: string
}

/** The parts of a SELECT on candidates. They are the table `c`, in which `n` is each one's place in the list. */
interface CandidateSelect {
  candidates: readonly Candidate[]
  /** Further columns of `c`. */
  columns?: Record<string, { type: ValueType; valueOf: (n: number) => number }>
  /** Whether it needs the entity's row, as `e`. */
  joinsEntity?: boolean
  list: Sql
  end?: Sql
}

export async function candidatesOf({ searcher }: OpenSearch, documents: Documents): Promise<Candidate[]> {
  return (await searcher.keysOf(documents)).map((key, i) => ({ document: documents[i], key }))
}

/**
 * A statement on those of some candidates whose entities pass the search's filters. Parts of those that SQL does not
 * decide are decided first, and each candidate brings their verdicts along as flags.
 */
export async function selectPassing(search: OpenSearch, select: CandidateSelect): Promise<Sql> {
  const { index, metadata, filters, connections } = search
  const keyValues = keyValuesOf(search)
  const flagged: (Tree<IndexLeaf> | RowLeaf)[] = []
  const conditionOf = (tree: Tree<Leaf>): Sql => {
    if ('on' in tree)
      return connections.data.dialect.shards ? isJoinedTo(search, tree.select) : tree.on(keyValues)
    if (isBranch(tree) && !needsNoTable(tree)) {
      const inIndex = tree.parts.filter(needsNoTable)
      const others = tree.parts.filter((part) => !needsNoTable(part))
      const parts = inIndex.length > 0 ? [branch(tree.needs, inIndex), ...others] : others
      return (tree.needs === 'all' ? allOf : anyOf)(parts.map(conditionOf))
    }
    const flag = flagged.push(tree) - 1
    return raw(`(c.flags${Math.floor(flag / FLAGS_PER_COLUMN)} & ${1 << (flag % FLAGS_PER_COLUMN)}) <> 0`)
  }
  const where = whereAll(filters.onEntity.map(conditionOf))
  const sameKey = index.keys.columns.map((column, i) => sql`e.${quotedColumn(column)} = ${keyValues[i]}`)
  const join = select.joinsEntity
    ? sql` ${connections.data.dialect.lookupJoin(quotedTable(metadata), 'e', allOf(sameKey))}`
    : NO_SQL
  const columns = { ...select.columns, ...(await flagsOf(search, select.candidates, flagged)) }
  return selectFrom(search, { ...select, columns }, sql`${join}${where}${select.end ?? NO_SQL}`)
}

/** The condition that `select` has the candidate's key, in a subquery that refers to nothing outside it. */
function isJoinedTo(search: OpenSearch, select: Sql): Sql {
  const candidates = quotedAlias(search.connections.data.dataSource, CANDIDATES)
  return sql`c.n IN (SELECT c.n FROM ${candidates} c INNER JOIN (${select}) f ON ${hasKeyValues(keyValuesOf(search))})`
}

/** A candidate's value for each key column. */
function keyValuesOf({ connections, index: { keys } }: OpenSearch): Sql[] {
  const { convertsKeysFirst } = filterDialectFor(connections.data.dataSource)
  return convertsKeysFirst ? keys.columns.map((_, i) => raw(`c.key${i}`)) : keys.columnValues('c')
}

function selectFrom(
  { connections, index }: OpenSearch,
  { candidates, columns = {}, list }: CandidateSelect,
  rest: Sql,
): Sql {
  const { dialect, dataSource } = connections.data
  const types = Object.fromEntries(Object.entries(columns).map(([name, { type }]) => [name, type]))
  const further = Object.values(columns)
  const rows = candidates.map(({ key }, n) => [
    n,
    ...index.keys.rowsetValues(key),
    ...further.map(({ valueOf }) => valueOf(n)),
  ])
  const materialized = filterDialectFor(dataSource).convertsKeysFirst
  const converted = materialized
    ? index.keys.columnValues('q').map((value, i) => sql`${value} AS key${raw(i)}`)
    : []
  const body = sql`SELECT ${joinSql([raw('*'), ...converted])} FROM ${dialect.rowset('q', { n: 'integer', ...index.keys.rowsetColumns, ...types }, rows)}`
  const from = quotedAlias(dataSource, CANDIDATES)
  return selectWith(
    dataSource,
    [{ name: CANDIDATES, body, materialized }],
    sql`SELECT ${list} FROM ${from} c${rest}`,
  )
}

async function flagsOf(
  search: OpenSearch,
  candidates: readonly Candidate[],
  flagged: readonly (Tree<IndexLeaf> | RowLeaf)[],
): Promise<CandidateSelect['columns']> {
  const verdicts: ((n: number) => boolean)[] = []
  for (const part of flagged)
    verdicts.push(
      await ('select' in part
        ? verdictsInRows(search, candidates, part)
        : verdictsOnCandidates(search, candidates, part)),
    )
  const columns = [...chunks(verdicts, FLAGS_PER_COLUMN)].map((own, i) => {
    const valueOf = (n: number): number =>
      own.reduce((bits, passes, bit) => bits | (Number(passes(n)) << bit), 0)
    return [`flags${i}`, { type: 'integer', valueOf }] as const
  })
  return Object.fromEntries(columns)
}

async function verdictsOnCandidates(
  { searcher }: OpenSearch,
  candidates: readonly Candidate[],
  tree: Tree<IndexLeaf>,
): Promise<(n: number) => boolean> {
  const documents = Int32Array.from(candidates, ({ document }) => document).sort()
  const verdicts = await verdictsInIndex(searcher, documents, tree)
  return (n) => verdicts[memberOf(documents, candidates[n].document)] === 1
}

async function verdictsInRows(
  search: OpenSearch,
  all: readonly Candidate[],
  leaf: RowLeaf,
): Promise<(n: number) => boolean> {
  const { data } = search.connections
  const { pacer } = search.searcher
  const join = sql` ${data.dialect.lookupJoin(sql`(${leaf.select})`, 'f', hasKeyValues(keyValuesOf(search)))}`
  const list = joinSql([raw('c.n AS n'), ...leaf.names.map((name) => raw(`f.${name} AS ${name}`))])
  const passed = new Uint8Array(all.length)
  for (let from = 0; from < all.length; from += ROWS_PER_READ) {
    const candidates = all.slice(from, from + ROWS_PER_READ)
    for (const row of await data.query(selectFrom(search, { candidates, list }, join))) {
      if (pacer.isDue) await pacer.pause()
      if (leaf.passes(row)) passed[from + Number(row.n)] = 1
    }
  }
  return (n) => (passed[n] === 1) !== leaf.isNegated
}

/** Runs such a statement for one batch of candidates after another. The `n` of its rows counts through all batches. */
export async function queryPassing(
  search: OpenSearch,
  all: Documents | readonly Candidate[],
  selection: Omit<CandidateSelect, 'candidates'>,
): Promise<ResultRow[]> {
  const { pacer } = search.searcher
  const results: ResultRow[] = []
  for (let from = 0; from < all.length; from += CANDIDATES_PER_STATEMENT) {
    if (pacer.isDue) await pacer.pause()
    const some = all.slice(from, from + CANDIDATES_PER_STATEMENT)
    const candidates = Array.isArray(some) ? some : await candidatesOf(search, some)
    for (const row of await search.connections.data.query(
      await selectPassing(search, { ...selection, candidates }),
    )) {
      if ('n' in row) row.n = from + Number(row.n)
      results.push(row)
    }
  }
  return results
}

/** For each candidate, 1 if its entity passes the search's filters. */
export async function verdictsInTable(
  search: OpenSearch,
  candidates: Documents | readonly Candidate[],
): Promise<Uint8Array> {
  const whole = branch('all', search.filters.onEntity)
  if (needsNoTable(whole)) {
    const all = candidates instanceof Int32Array ? await candidatesOf(search, candidates) : candidates
    const passes = await verdictsOnCandidates(search, all, whole)
    return Uint8Array.from(all, (_, n) => Number(passes(n)))
  }
  const verdicts = new Uint8Array(candidates.length)
  for (const { n } of await queryPassing(search, candidates, { list: raw('c.n AS n') }))
    verdicts[Number(n)] = 1
  return verdicts
}

/** Those of `matches` that pass the filters on the entity's table. */
export async function passingEntities(query: OpenSearch, matches: Matches): Promise<Matches> {
  return (await decided({ query, matches })).matches
}

/** Like `passingEntities`, but also returns the query without the filters that it has applied. */
export async function decided<Own extends Found>(found: Own): Promise<Own> {
  const rest = await narrowed(found)
  if (rest.query.filters.onEntity.length === 0) return rest
  const verdicts = await verdictsInTable(rest.query, rest.matches.documents)
  return leaving(
    rest,
    [],
    rest.matches.filter((member) => verdicts[member] === 1),
  )
}
