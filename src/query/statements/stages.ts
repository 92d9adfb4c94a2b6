import { selectWith, type Expression } from '../../cte/compiler'
import { joinSql, NO_SQL, raw, sql, type Sql } from '../../sql/sql'
import { quotedAlias } from '../../typeorm/metadata'
import type { Scorer } from '../scoring/scorer'
import type { Role, Slot } from '../slot'
import { shortLists, type Plan } from './plan'
import { fromPostings, type Source } from './postings-sql'

const ROLES: readonly Role[] = ['required', 'optional', 'minor', 'excluded']

/** Up to this many slots get a column each, which saves grouping twice. */
const MAX_PIVOTED_SLOTS = 12
/** A probe has few rows and at least this many columns, so that most share one text and its plan. */
const MIN_PROBE_COLUMNS = 4

/**
 * A chain of common table expressions. Each has a row for a document `id` with its `score` so far, and after a
 * probe the score from before it as `base`.
 */
export class Stages {
  private readonly expressions: Expression[] = []

  constructor(
    private readonly source: Source,
    private readonly scorer?: Scorer,
  ) {}

  /** The name of the latest stage. */
  get last(): Sql {
    return quotedAlias(this.source.store.connection.dataSource, this.expressions.at(-1)!.name)
  }

  add(name: string, body: Sql): this {
    this.expressions.push({ name: `search_${name}_${this.expressions.length}`, body })
    return this
  }

  /** A row for each posting of `slots`, with the `slot` that it fills and the `score` that it would add. */
  postings(slots: readonly Slot[]): this {
    return this.add('postings', this.selectPostings(slots, this.scorer))
  }

  /** The documents that a plan finds. With `mayRepeat`, one of a single slot may come once for each term. */
  find({ scanned, isSieve, probed, candidates }: Omit<Plan, 'deferred'>, mayRepeat = false): this {
    const [{ terms }] = scanned
    const repeats = terms.length > 1 || terms[0].phrase !== undefined
    // A probe groups by document anyway.
    const isGrouped = scanned.length > 1 || (repeats && !mayRepeat && probed.length === 0)
    const [slots, scorer] = [byRole(scanned), isSieve ? undefined : this.scorer]
    const { recollection } = this.source
    this.add(
      'postings',
      sql`${this.selectPostings(slots, scorer)}${recollection ? sql` WHERE ${recollection.holds}` : NO_SQL}`,
    )
    return (isGrouped ? this.group(slots, scorer, false) : this).probe(probed, candidates)
  }

  /** Those of about `count` documents so far that `unsorted` do not rule out, with what those add to their scores. */
  probe(unsorted: readonly Slot[], count: number): this {
    if (unsorted.length === 0) return this
    const { scorer } = this
    const slots = byRole(unsorted)
    const short = shortLists(slots, count)
    const part = (isShort: boolean): Pick<Slot, 'terms'>[] =>
      slots.map(({ terms }) => ({ terms: terms.filter((term) => short.has(term) === isShort) }))
    const selects = [this.selectPostings(part(false), scorer, sql`c.score`, this.last)]
    if (short.size > 0) selects.push(this.selectPostings(part(true), scorer, sql`NULL`))
    return this.add('postings', joinSql(selects, ' UNION ALL ')).group(slots, scorer, true)
  }

  /**
   * Has the latest stage sort its rows, best first, and keep `limit`. What follows then works on those few rows,
   * or without a limit can stop as soon as enough have passed its filters.
   */
  sort(limit: number | undefined): this {
    const last = this.expressions.at(-1)!
    last.body = sql`${last.body}${this.source.store.connection.dialect.page(raw('score DESC, id'), limit)}`
    return this
  }

  select(statement: Sql): Sql {
    return selectWith(this.source.store.connection.dataSource, this.expressions, statement)
  }

  /** The rows of the latest stage as they are. One level less saves MariaDB a temporary table. */
  selectLast(): Sql {
    return selectWith(
      this.source.store.connection.dataSource,
      this.expressions.slice(0, -1),
      this.expressions.at(-1)!.body,
    )
  }

  /** The `score` is NULL where a candidate has no posting. Without a scorer, that is all that it tells. */
  private selectPostings(
    slots: readonly Pick<Slot, 'terms'>[],
    scorer?: Scorer,
    base?: Sql,
    candidates?: Sql,
  ): Sql {
    const p = this.source.store.tables.postings.as('p')
    const document = sql`${candidates ? sql`c.id` : p.document} AS id${base ? sql`, ${base} AS base` : NO_SQL}`
    const from = fromPostings(this.source, slots, scorer, candidates)
    return sql`SELECT ${document}, q.slot AS slot, ${scorer?.points(p.hits) ?? p.hits} AS score FROM ${from}`
  }

  /** Makes one row for each document of the postings so far. After a probe, only for those with a `base`. */
  private group(slots: readonly Slot[], scorer: Scorer | undefined, isProbe: boolean): this {
    const keys = raw(isProbe ? 'id, MAX(r.base) AS base' : 'id')
    const isPivoted = slots.length <= MAX_PIVOTED_SLOTS
    if (!isPivoted) {
      this.add('slots', sql`SELECT ${keys}, slot, MAX(score) AS score FROM ${this.last} r GROUP BY id, slot`)
    }

    const numbersOf = (role: Role): number[] => [...slots.keys()].filter((i) => slots[i].role === role)
    const bestIn = (number: number): string => `MAX(CASE WHEN r.slot = ${number} THEN r.score END)`
    const rowsIn = (numbers: number[]): string =>
      `COUNT(CASE WHEN r.slot BETWEEN ${numbers[0]} AND ${numbers.at(-1)} THEN r.score END)`
    const [required, optional, , excluded] = ROLES.map(numbersOf)
    const having = isProbe ? ['MAX(r.base) IS NOT NULL'] : []
    if (!isProbe && required.length === 2 && slots.length === 2) having.push('MIN(r.slot) < MAX(r.slot)')
    else if (isPivoted) having.push(...required.map((i) => `${bestIn(i)} IS NOT NULL`))
    else if (required.length > 0) having.push(`${rowsIn(required)} = ${required.length}`)
    if (required.length === 0 && !isProbe && optional.length < slots.length)
      having.push(`${rowsIn(optional)} > 0`)
    if (excluded.length > 0) having.push(`${rowsIn(excluded)} = 0`)

    const columns = Math.max(slots.length - excluded.length, isProbe ? MIN_PROBE_COLUMNS : 0)
    const best = Array.from({ length: columns }, (_, i) => `COALESCE(${bestIn(i)}, 0)`)
    const parts = !scorer ? [] : isPivoted ? best : ['COALESCE(SUM(r.score), 0)']
    const sum = raw([isProbe ? 'MAX(r.base)' : '0', ...parts].join(' + '))
    const filled = (): string =>
      isPivoted
        ? optional.map((i) => `CASE WHEN ${bestIn(i)} IS NULL THEN 0 ELSE 1 END`).join(' + ') || '0'
        : rowsIn(optional)
    const score = scorer?.total && !isProbe ? scorer.total(sum, raw(filled())) : sum
    const condition = raw(having.length > 0 ? ` HAVING ${having.join(' AND ')}` : '')
    return this.add(
      'matches',
      sql`SELECT ${keys}, ${score} AS score FROM ${this.last} r GROUP BY id${condition}`,
    )
  }
}

function byRole(slots: readonly Slot[]): Slot[] {
  return ROLES.flatMap((role) => slots.filter((slot) => slot.role === role))
}
