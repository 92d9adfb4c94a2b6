import type { IndexDefinition } from '../../indexing/definition/index-definition'
import { ALL_BUCKETS } from '../../indexing/document/partition'
import type { IndexReader } from '../../indexing/storage/index-store'
import { parseTerms } from '../../indexing/storage/partition-change'
import type { Sql } from '../../sql/sql'
import { sql } from '../../sql/sql'
import { everyTermOf, isRelevantDelta } from './look-up'
import { withPending } from './pending-terms'
import { TermCopy } from './term-copy'
import type { PartitionState, Recollection, Found } from './terms'

/** Looking a query's words up takes about as long as copying this many terms. */
const TERMS_PER_LOOKUP = 100
const LOOKUPS_BEFORE_COUNTING = 50
/** A search that rests on an outdated state wastes about as much time as this many lookups take. */
const LOOKUPS_BEFORE_TRUSTING = 4

type FoldedState = Required<PartitionState>

/**
 * What a process remembers of one partition: its state at the last lookup and, once lookups in an unchanged
 * state have cost as much as a copy of its terms would, that copy.
 */
export class PartitionMemory {
  private state: FoldedState | undefined
  /** Has the generation of `state`. */
  private copy: TermCopy | undefined
  /** How many lookups in a row have met the state that the one before them met. */
  private streak = 0
  private quietLookups = 0
  private termCount: number | undefined
  private isBusy = false

  constructor(
    private readonly index: IndexDefinition,
    private readonly bucket: string,
  ) {}

  get size(): number {
    return this.copy?.size ?? 0
  }

  /** All that a lookup would find, unless a write has come since the last one. */
  recall(store: IndexReader): Recollection | undefined {
    const { state, copy, partition } = this
    if (!state || !copy || this.streak < LOOKUPS_BEFORE_TRUSTING) return undefined
    const partitions = new Map([[partition, state]])
    return {
      holds: this.isIn(store, state),
      find: (wanted) =>
        this.copy === copy && this.state?.version.generation === state.version.generation
          ? { entries: withPending(copy.find(wanted), partitions, wanted), partitions }
          : undefined,
    }
  }

  /** Takes note of what a lookup met. A copy may hold up to `room` terms. */
  async observe(store: IndexReader, { partitions, isShared }: Found, room: number): Promise<void> {
    if (this.isBusy) return
    const { state: before, streak } = this
    const met = partitions.get(this.partition)
    this.streak = 0
    if (!met?.version || isShared) return this.forget()
    const state = met as FoldedState
    const folds =
      before?.version.epoch === state.version.epoch
        ? state.version.generation - before.version.generation
        : NaN
    this.isBusy = true
    try {
      if (folds === 1 && this.copy) await this.followFold(store, this.copy, state)
      else if (folds !== 0 && folds !== 1) this.forget()
      this.state = state
      if (folds === 0 && state.pending.length === before!.pending.length) this.streak = streak + 1
      if (this.size > room) this.forget()
      else if (
        this.streak >= LOOKUPS_BEFORE_TRUSTING &&
        !this.copy &&
        (await this.isWorthCopying(store, room))
      )
        await this.load(store, state)
    } finally {
      this.isBusy = false
    }
  }

  private get partition(): string {
    return this.index.fingerprint + this.bucket
  }

  private forget(): void {
    this.state = this.copy = this.termCount = undefined
    this.quietLookups = 0
  }

  private async isWorthCopying({ connection, tables }: IndexReader, room: number): Promise<boolean> {
    if (++this.quietLookups < LOOKUPS_BEFORE_COUNTING) return false
    if (this.termCount === undefined) {
      const some = sql`SELECT 1 AS one FROM ${tables.terms.name} w WHERE ${tables.terms.as('w').partition} = ${this.partition}`
      const [{ total }] = await connection.query(
        sql`SELECT COUNT(*) AS total FROM (${some}${connection.dialect.page(undefined, room + 1)}) counted`,
      )
      this.termCount = Number(total) > room ? Infinity : Number(total)
    }
    return this.termCount <= Math.min(room, this.quietLookups * TERMS_PER_LOOKUP)
  }

  private async load(store: IndexReader, state: FoldedState): Promise<void> {
    this.quietLookups = 0
    const entries = await everyTermOf(store, this.partition)
    if ((await this.lastFold(store, state)) !== undefined) this.copy = new TermCopy(this.partition, entries)
  }

  private async followFold(store: IndexReader, copy: TermCopy, state: FoldedState): Promise<void> {
    const changes = await this.lastFold(store, state)
    if (!changes) return this.forget()
    copy.fold(parseTerms(changes))
    this.state = state
  }

  /** What the fold that led to `state` changed. Nothing if another has followed it. */
  private async lastFold(
    { connection, tables }: IndexReader,
    { version }: FoldedState,
  ): Promise<string | undefined> {
    const t = tables.totals.as('t')
    const rows = await connection.query(
      sql`SELECT ${t.lastFold} AS changes FROM ${tables.totals.name} t WHERE ${t.indexId} = ${this.index.id}
        AND ${t.bucket} = ${this.bucket} AND ${t.epoch} = ${version.epoch} AND ${t.generation} = ${version.generation}`,
    )
    return rows.map(({ changes }) => String(changes)).at(0)
  }

  /** Deltas are only added until a fold raises the generation, so their number tells whether they are the same. */
  private isIn({ tables }: IndexReader, { version, pending }: FoldedState): Sql {
    const { index, bucket } = this
    const t = tables.totals.as('t')
    const isSame = sql`${t.epoch} = ${version.epoch} AND ${t.generation} = ${version.generation}`
    return sql`(SELECT SUM(CASE WHEN ${t.definition} <> ${index.fingerprint} THEN 2 WHEN ${isSame} THEN 1 ELSE 0 END) FROM ${tables.totals.name} t WHERE ${t.indexId} = ${index.id} AND ${t.bucket} IN (${ALL_BUCKETS}, ${bucket})) = 1 AND (SELECT COUNT(*) FROM ${tables.deltas.name} x WHERE ${isRelevantDelta(tables, index, [bucket])}) = ${pending.length}`
  }
}
