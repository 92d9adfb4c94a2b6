import type { IndexDefinition } from '../../definition/index-definition'
import type { SearchTables } from '../../entities/search-tables'
import { allOf } from '../../sql/conditions'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import { chunks } from '../../util/collections'
import type { IndexStore, Transact } from '../index-store'
import type { ListName } from '../postings/run'
import { thresholds } from '../thresholds'
import { pendingTerms } from '../vocabulary/index-sizes'
import { withCounts } from '../vocabulary/term-rows'

/** The lists under a fingerprint that packing may change, in pages. Some come twice. */
export async function* untidyLists(transact: Transact, fingerprint: string): AsyncGenerator<ListName[]> {
  yield* pages(transact, fingerprint, ({ runs }) => namesIn(runs))
  yield* pages(transact, fingerprint, ({ terms }) => {
    const { revised, documents } = terms.as('l')
    return { ...vocabularyIn(terms), where: sql` AND (${revised} > 0 OR ${documents} = 0)` }
  })
  yield* pages(transact, fingerprint, ({ postings }) => ({
    ...namesIn(postings),
    having: sql` HAVING COUNT(*) >= ${thresholds.shortList} OR MAX(${postings.as('l').revision}) > 1`,
  }))
}

/** Every list under a fingerprint, in pages: those of the vocabulary and its deltas, then any others. Some come twice. */
export async function* allLists(
  transact: Transact,
  { id, fingerprint }: IndexDefinition,
): AsyncGenerator<ListName[]> {
  yield* pages(transact, fingerprint, ({ terms }) => vocabularyIn(terms))
  yield* chunks(
    (await transact((store) => pendingTerms(store, id, fingerprint))).values(),
    thresholds.listsPerPage,
  )
  for (const table of ['runs', 'postings'] as const) {
    for await (const names of pages(transact, fingerprint, (tables) => namesIn(tables[table]))) {
      const counted = await transact((store) => withCounts(store, names))
      const strays = counted.flatMap(({ list, isUnused }) => (isUnused ? list : []))
      if (strays.length > 0) yield strays
    }
  }
}

/** A table under the alias `l`. The first column of `key` is the partition, and the others together spell the term. */
interface Source {
  table: Sql
  key: Sql[]
  where?: Sql
  having?: Sql
}

function namesIn(table: SearchTables['runs' | 'postings']): Source {
  const { partition, term } = table.as('l')
  return { table: table.name, key: [partition, term] }
}

function vocabularyIn(terms: SearchTables['terms']): Source {
  const { partition, folded, accented } = terms.as('l')
  return { table: terms.name, key: [partition, folded, accented] }
}

async function* pages(
  transact: Transact,
  fingerprint: string,
  sourceIn: (tables: SearchTables) => Source,
): AsyncGenerator<ListName[]> {
  for (let last: string[] | undefined; ;) {
    const keys = await transact((store) => readPage(store, sourceIn(store.tables), fingerprint, last))
    if (keys.length > 0) yield keys.map(([partition, ...parts]) => ({ partition, term: parts.join('') }))
    if (keys.length < thresholds.listsPerPage) return
    last = keys.at(-1)
  }
}

async function readPage(
  { connection }: IndexStore,
  { table, key, where = NO_SQL, having = NO_SQL }: Source,
  fingerprint: string,
  last: string[] | undefined,
): Promise<string[][]> {
  const { dialect } = connection
  const inDefinition = dialect.startsWith(key[0], fingerprint)
  const keys: string[][] = []
  // Reads what comes after `last`. Each round is one range of the table's key. A single statement with their OR would
  // not use the key as a range.
  for (
    let shared = last ? key.length - 1 : 0;
    shared >= 0 && keys.length < thresholds.listsPerPage;
    shared--
  ) {
    const start = last?.slice(0, shared) ?? []
    const range = shared === 0 ? [inDefinition] : start.map((value, i) => sql`${key[i]} = ${value}`)
    if (last) range.push(sql`${key[shared]} > ${last[shared]}`)
    // MariaDB sorts the whole range if the order names a column that is fixed.
    const rest = key.slice(shared)
    const list = joinSql(rest.map((column, i) => sql`${column} AS k${raw(i)}`))
    const rows = await connection.queryOwnTables(
      sql`SELECT ${list} FROM ${table} l WHERE ${allOf(range)}${where} GROUP BY ${joinSql(rest)}${having}${dialect.page(joinSql(rest), thresholds.listsPerPage - keys.length)}`,
    )
    keys.push(...rows.map((row) => [...start, ...rest.map((_, i) => String(row[`k${i}`]))]))
  }
  return keys
}
