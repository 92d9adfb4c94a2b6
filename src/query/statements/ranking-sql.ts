import { joinSql, raw, sql, type Sql } from '../../sql/sql'
import type { Slice } from '../request'
import type { Scorer } from '../scoring/scorer'
import type { Search } from '../search'
import { planAll, type Plan } from './plan'
import { Stages } from './stages'

const BEST_FIRST = raw('c.score DESC, c.id')

/** Scores every match. `extra` is a further condition on the document `c.id`. */
export function exhaustiveStatement(
  search: Search,
  scorer: Scorer,
  { skip, take }: Slice,
  extra: Sql[] = [],
): Sql {
  const all = scorer.slots.filter(({ terms }) => terms.length > 0)
  // A total that is more than a sum needs all slots in one stage.
  const plan = scorer.total ? { scanned: all, probed: [], candidates: 0 } : planAll(all, true)
  const stages = new Stages(search, scorer).find(plan)

  const order = search.order.map(
    ({ expression, direction }) =>
      sql`CASE WHEN ${expression} IS NULL THEN 1 ELSE 0 END, ${expression} ${raw(direction)}`,
  )
  const page = search.store.connection.dialect.page(joinSql([...order, BEST_FIRST]), take, skip)
  return stages.select(
    sql`SELECT ${resultColumns(search)} FROM ${stages.last} c${search.narrowing.clauses(search.order, extra)}${page}`,
  )
}

/** The best `count` rows of a plan that defers nothing. With `mayRepeat`, a document may have several. */
export function bestStatement(
  search: Search,
  scorer: Scorer,
  plan: Plan,
  count: number,
  mayRepeat = false,
): Sql {
  return selectBest(search, new Stages(search, scorer).find(plan, mayRepeat), count)
}

/** The `size` best documents without the deferred slots, each with that score as `base` and with its whole one. */
export function shortlistStatement(search: Search, scorer: Scorer, plan: Plan, size: number): Sql {
  const { narrowing, store } = search
  const stages = new Stages(search, scorer).find(plan).sort(narrowing.isEmpty ? size : undefined)
  if (!narrowing.isEmpty)
    keepRows(stages, sql`${narrowing.clauses()}${store.connection.dialect.page(BEST_FIRST, size)}`)
  return selectBest(search, stages.probe(plan.deferred, size), size, true)
}

/** The best `count` of the documents that score at least `minimum` without the deferred slots. */
export function thresholdStatement(
  search: Search,
  scorer: Scorer,
  plan: Plan,
  count: number,
  minimum: number,
): Sql {
  const stages = new Stages(search, scorer).find(plan)
  keepRows(
    stages,
    search.narrowing.clauses([], [sql`c.score >= ${search.store.connection.dialect.double(minimum)}`]),
  )
  return selectBest(search, stages.probe(plan.deferred, plan.candidates), count, true)
}

function keepRows(stages: Stages, clauses: Sql): void {
  stages.add('shortlist', sql`SELECT c.id AS id, c.score AS score FROM ${stages.last} c${clauses}`)
}

/** The best `count` rows of the latest stage. A shortlist has passed the filters already, and has a `base`. */
function selectBest(search: Search, stages: Stages, count: number, isShortlist = false): Sql {
  const { narrowing, index, store } = search
  const allPass = isShortlist || narrowing.isEmpty
  stages.sort(allPass ? count : undefined)
  if (allPass && index.keys.areSmallNumbers) return stages.selectLast()
  const from = isShortlist
    ? sql`, c.base AS base FROM ${stages.last} c`
    : sql` FROM ${stages.last} c${narrowing.clauses()}`
  return stages.select(
    sql`SELECT ${resultColumns(search)}${from}${store.connection.dialect.page(BEST_FIRST, count)}`,
  )
}

function resultColumns({ store, index, narrowing }: Search): Sql {
  const columns = sql`${store.connection.dialect.bigintToText(raw('c.id'))} AS id, c.score AS score`
  if (index.keys.areNumbers) return columns
  const { documents } = store.tables
  return sql`${columns}, (SELECT ${documents.as('k').key} FROM ${documents.name} k WHERE ${narrowing.isDocument('k')}) AS label`
}
