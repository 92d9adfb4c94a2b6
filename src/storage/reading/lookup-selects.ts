import { cteDialectFor } from '../../dialects/cte/cte-dialect-for'
import { flattened, raw, sql, type Sql } from '../../sql/sql'
import { entryOf } from '../../util/collections'
import type { IndexStore } from '../index-store'
import type { Selects } from '../memory'
import { thresholds } from '../thresholds'
import { joinTerms } from '../vocabulary/term-rows'

/*
 * One statement gives rows of several kinds, so that no compaction can come between them. They share columns:
 *
 *   kind     home       term         label  total       size   serial      note    data   tail
 *   ROW      partition  term                                                       bytes
 *   TERM     partition  term         stem   documents   leads  a run's id  numbers bytes  bytes
 *   TOTAL    bucket     fingerprint  epoch  documents   words  generation  layout, or the fields' sizes
 *   DELTA    bucket     fingerprint  id     documents   words              text
 *   SESSION                          tables restricted
 *   RUN      partition  term                                   its id      numbers bytes
 *
 * A term that was named comes once for each of its runs, and at least once. A run's note is its postings, its size,
 * and its first and last document. They share a column because a driver takes its time over each, even an empty one.
 */
export const KINDS = { ROW: 1, TERM: 2, TOTAL: 3, DELTA: 4, SESSION: 5, RUN: 6 } as const

/** The expression that names lists. MariaDB evaluates it anew for each use. */
export const WANTED = 'search_wanted'

/** Whether to read the terms' lists too, and which of their runs come with their bytes. */
export type Lists = 'none' | 'short' | 'whole'

/** They are cached, because building them takes a fifth as long as a quick search does. */
export function selectsFor(store: IndexStore, lists: Lists): Selects {
  const { inlineBytes, inlineDocuments, runBytes } = thresholds
  const key = `${lists} ${inlineBytes} ${inlineDocuments} ${runBytes}`
  return entryOf(store.memory.selects, key, () => writeSelects(store, lists))
}

function writeSelects(store: IndexStore, lists: Lists): Selects {
  const { connection, tables } = store
  const { dialect } = connection
  const [w, r, p, t] = [
    tables.terms.as('w'),
    tables.runs.as('r'),
    tables.postings.as('p'),
    tables.totals.as('t'),
  ]
  const wanted = sql`${raw(cteDialectFor(connection.dataSource).quote(WANTED))} q`
  const isWanted = ({ partition, term }: typeof r | typeof p): Sql =>
    sql`${partition} = q.home AND ${term} = q.term`
  const term = dialect.concat(w.folded, w.accented)

  const note = [r.postings, r.size, r.first, r.last]
    .map((number) => dialect.bigintToText(number))
    .reduce((text, number) => dialect.concat(dialect.concat(text, raw("' '")), number))
  const bytes = dialect.readBytes(r.data)
  const lazyBytes = dialect.readsBlobsEagerly ? selectBytes(store) : bytes
  const run = (isShort: Sql): Sql =>
    sql`${r.id} AS serial, ${note} AS note, ${lists === 'whole' ? bytes : sql`CASE WHEN ${isShort} THEN ${lazyBytes} END`} AS data`
  const noRun = sql`${dialect.nullOf('bigint')} AS serial, ${dialect.nullOf('text')} AS note, ${dialect.nullOf('bytes')} AS data`
  const namedRun = run(
    sql`${r.size} <= ${raw(thresholds.inlineBytes)} OR ${w.documents} <= ${raw(thresholds.inlineDocuments)}`,
  )
  // In a range, the length of a run's list is not at hand. But a long list has few runs that are far from full.
  const rangeRun = run(sql`${r.size} <= ${raw(thresholds.runBytes >> 1)}`)

  const tail = lists === 'none' ? dialect.nullOf('bytes') : dialect.readBytes(w.tail)
  const selectTerms = (home: Sql, name: Sql, itsRun: Sql): Sql =>
    sql`SELECT 2 AS kind, ${home} AS home, ${name} AS term, ${w.stem} AS label, ${w.documents} AS total, ${w.leads} AS size, ${itsRun}, ${tail} AS tail`
  const fromNamed = sql`FROM ${wanted} ${joinTerms(store, 'all')}`
  return {
    namedTerms: flattened(
      lists === 'none'
        ? sql`${selectTerms(raw('q.home'), raw('q.term'), noRun)} ${fromNamed}`
        : sql`${selectTerms(raw('q.home'), raw('q.term'), namedRun)} ${fromNamed} ${dialect.lookupJoin(tables.runs.name, 'r', isWanted(r), 'all')}`,
    ),
    namedRows: flattened(
      sql`SELECT q.home AS home, q.term AS term, ${dialect.readBytes(p.data)} AS data FROM ${wanted} ${dialect.lookupJoin(tables.postings.name, 'p', isWanted(p))}`,
    ),
    names: flattened(
      sql`SELECT ${w.partition} AS home, ${w.folded} AS folded, ${w.accented} AS accented, ${term} AS term FROM ${tables.terms.name} w`,
    ),
    terms: flattened(sql`${selectTerms(w.partition, term, noRun)} FROM ${tables.terms.name} w`),
    runs: flattened(
      sql`SELECT 6, ${r.partition}, ${r.term}, NULL, NULL, NULL, ${rangeRun}, NULL FROM ${tables.runs.name} r`,
    ),
    rows: flattened(
      sql`SELECT 1, ${p.partition}, ${p.term}, NULL, NULL, NULL, NULL, NULL, ${dialect.readBytes(p.data)}, NULL FROM ${tables.postings.name} p`,
    ),
    totals: flattened(
      sql`SELECT 3, ${t.bucket}, ${t.fingerprint}, ${t.epoch}, ${t.documents}, ${t.length}, ${t.generation}, ${dialect.concat(t.layout, t.fields)}, NULL, NULL FROM ${tables.totals.name} t`,
    ),
  }
}

/** The bytes of the run `r` by a seek of their own. */
function selectBytes({ connection: { dialect }, tables: { runs } }: IndexStore): Sql {
  const [r, b] = [runs.as('r'), runs.as('b')]
  return sql`(SELECT ${dialect.readBytes(b.data)} FROM ${runs.name} b WHERE ${b.partition} = ${r.partition} AND ${b.term} = ${r.term} AND ${b.id} = ${r.id})`
}
