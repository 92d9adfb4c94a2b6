import type { EntityMetadata } from 'typeorm'
import { bytesOf, type ResultRow } from '../dialects/send-query'
import type { IndexState } from '../engine/reader/searcher'
import type { LiveSegment } from '../engine/segment/segment'
import { joinSql, raw, sql, type Sql } from '../sql/sql'
import { append, sumOf } from '../util/collections'
import type { Pacer } from '../util/pacer'
import { decodeRecord, gapError, RECORD_ID, type StampedRecord } from './index-record'
import type { IndexReader } from './index-store'
import { filesOf } from './pages'
import { decodePending, pendingRowOf, type DocumentWrite } from './pending-rows'
import { PendingSegments } from './pending-segments'
import { decodeSegment } from './segment-rows'

/*
 * A search starts with one statement, so it sees each commit whole or not at all. That statement lists the segments
 * and the pending documents by their stamps. It sends the data only of rows that are newer than any which the process
 * has seen. In the rare case that an older row is unknown too, it is sent again with an earlier bound.
 */

const [SEGMENT, PENDING, SESSION, BACKLOG] = [0, 1, 2, 3]
/** Sorts before every stamp. */
const EARLIEST = '0'

export interface Snapshot extends IndexState {
  /** Undefined for an index that has never been built. */
  readonly record: StampedRecord | undefined
  /** Whether row-level security applies to the entity's table. */
  readonly isRestricted: boolean
  /** Whether the condition `ownPolicy` holds. */
  readonly hasOwnPolicy: boolean
  /** Whether the condition `backlog` holds. */
  readonly isBehind: boolean
  /** The condition `witnesses`, if it holds. */
  readonly witnessed?: Sql
}

export interface SnapshotOptions {
  /** The entity whose row-level security is asked about, if it is in the same database. */
  entity?: EntityMetadata
  /** Whether row-level security applies to the library's own tables. */
  ownPolicy?: Sql
  /** Whether the outbox has entries that the index lacks. */
  backlog?: Sql
  /** Whether the rows exist that a TRUNCATE would have removed. It is asked along with `backlog`. */
  witnesses?: Sql
  pacer?: Pacer
  /** The ids of damaged segments and pending documents, which are left out. */
  ignored?: ReadonlySet<string>
  /** For upkeep, which may read an index that a repair has yet to complete. */
  allowsGaps?: boolean
}

/** The decoded rows of one snapshot, by their stamps. */
interface Rows {
  segments: Map<string, LiveSegment>
  pending: Map<string, DocumentWrite>
  record?: StampedRecord
}

interface Remembered extends Rows {
  inMemory: PendingSegments
}

export async function readSnapshot(
  store: IndexReader,
  indexId: string,
  options: SnapshotOptions = {},
): Promise<Snapshot> {
  const { cache } = store.memory
  const { pacer, ignored } = options
  const newestKey = `${indexId} newest`
  for (let since = cache.get<string>(newestKey) ?? EARLIEST, attempt = 1; ; attempt++) {
    const all: ResultRow[] = []
    for (const statement of statementsOf(store, indexId, since, options))
      for (const row of await store.connection.query(statement)) all.push(row)
    const session = all.find(({ kind }) => Number(kind) === SESSION)
    const listed = all.filter((row) => Number(row.kind) < SESSION && !ignored?.has(String(row.id)))
    // PostgreSQL's search path can lead to another set of tables in each schema.
    const name = `${indexId} ${session?.id ?? ''}`
    const known = cache.get<Remembered>(name)
    const rows = decodeRows(store, indexId, listed, known)
    if (typeof rows === 'string') {
      since = attempt === 1 ? rows.slice(0, -1) : EARLIEST
      continue
    }
    const { record } = rows
    if (record?.due?.kind === 'repair' && !options.allowsGaps) throw gapError()

    const files = filesOf(store, indexId, pacer)
    const stored = [...rows.segments.values()]
    const inMemory = await (known?.inMemory ?? PendingSegments.NONE).updated(
      files,
      stored,
      new Set(rows.pending.values()),
    )
    const stamps = [...rows.segments.keys(), ...rows.pending.keys()]
    const newest = stamps.reduce((a, b) => (a > b ? a : b), record?.stamp ?? EARLIEST)
    cache.set(newestKey, newest, 0)
    cache.set(name, { inMemory, ...rows }, inMemory.bytes + sumOf(stored, memoryOf))
    return {
      name,
      files,
      record,
      segments: inMemory.segments,
      isRestricted: Number(session?.part) === 1,
      hasOwnPolicy: Number(session?.parts) === 1,
      isBehind: all.some(({ kind, part }) => Number(kind) === BACKLOG && Number(part) === 1),
      witnessed: all.some(({ kind, parts }) => Number(kind) === BACKLOG && Number(parts) === 1)
        ? options.witnesses
        : undefined,
    }
  }
}

/** About what a stored segment's row takes once it is decoded, with what a search keeps of its visible documents. */
function memoryOf({ segment, dead }: LiveSegment): number {
  return 2000 + segment.documents / 4 + 6 * dead.byteLength
}

/** Returns the earliest stamp whose data is needed, if some came without and is not `known`. */
function decodeRows(
  { memory: { seal } }: IndexReader,
  indexId: string,
  listed: readonly ResultRow[],
  known: Rows | undefined,
): Rows | string {
  const rows: Rows = { segments: new Map(), pending: new Map() }
  const unknown = new Map<string, ResultRow[]>()
  // The parts that a longer version left behind are those whose stamp no first part has.
  let current: Set<string> | undefined
  const isCurrent = (stamp: string): boolean =>
    (current ??= new Set(listed.flatMap((row) => (Number(row.part) === 0 ? String(row.stamp) : [])))).has(
      stamp,
    )
  let earliest: string | undefined
  for (const row of listed) {
    const stamp = String(row.stamp)
    const segment = known?.segments.get(stamp)
    const write = known?.pending.get(stamp)
    if (segment) rows.segments.set(stamp, segment)
    else if (known?.record?.stamp === stamp) rows.record = known.record
    else if (Number(row.part) > 0 && !isCurrent(stamp)) continue
    else if (write) rows.pending.set(stamp, write)
    else if (row.data !== null) append(unknown, stamp, row)
    else if (earliest === undefined || stamp < earliest) earliest = stamp
  }
  if (earliest !== undefined) return earliest
  for (const [stamp, own] of unknown) {
    const [{ kind, id, data }] = own
    if (String(id) === RECORD_ID) rows.record = decodeRecord(seal, indexId, stamp, bytesOf(data))
    else if (Number(kind) === SEGMENT)
      rows.segments.set(stamp, decodeSegment(seal, indexId, { id: String(id), stamp, data: bytesOf(data) }))
    else rows.pending.set(stamp, decodePending(seal, indexId, own.map(pendingRowOf))!)
  }
  if (unknown.size > 0) dropSuperseded(rows.pending)
  return rows
}

/**
 * A transaction with an old snapshot can see two rows of one key: one that has been flushed since, and the one that it
 * then wrote itself.
 */
function dropSuperseded(pending: Map<string, DocumentWrite>): void {
  const stamps = new Map<string, string>()
  for (const [stamp, { key }] of pending) {
    const other = stamps.get(key)
    if (other !== undefined) pending.delete(other < stamp ? other : stamp)
    if (other === undefined || other < stamp) stamps.set(key, stamp)
  }
}

function statementsOf(
  { connection: { dialect }, tables }: IndexReader,
  indexId: string,
  since: string,
  { entity, ownPolicy, backlog, witnesses = raw('NULL') }: SnapshotOptions,
): Sql[] {
  const s = tables.segments.as('s')
  const d = tables.pending.as('d')
  const ifNew = (stamp: Sql, data: Sql): Sql =>
    since === EARLIEST
      ? dialect.readBytes(data)
      : sql`CASE WHEN ${stamp} > ${since} THEN ${dialect.readBytes(data)} END`
  const selects = [
    sql`SELECT ${raw(SEGMENT)} AS kind, ${s.id} AS id, 0 AS part, 1 AS parts, ${s.stamp} AS stamp, ${ifNew(s.stamp, s.data)} AS data
      FROM ${tables.segments.name} s WHERE ${s.indexId} = ${indexId}`,
    sql`SELECT ${raw(PENDING)}, ${d.document}, ${d.part}, ${d.parts}, ${d.stamp}, ${ifNew(d.stamp, d.data)}
      FROM ${tables.pending.name} d WHERE ${d.indexId} = ${indexId} AND ${d.parts} > 0`,
  ]
  const { session } = dialect
  const apart = [] as Sql[]
  if (session) {
    const [restricted, hasPolicy] = [entity && session.isRestricted(entity), ownPolicy].map((condition) =>
      condition ? sql`CASE WHEN ${condition} THEN 1 END` : raw('NULL'),
    )
    const tableSet = session.tableSetOf(tables.queue.metadata)
    const select = sql`SELECT ${raw(SESSION)} AS kind, ${tableSet} AS id, ${restricted} AS part, ${hasPolicy} AS parts, NULL, NULL`
    // The tables may all lie on one shard, which would then answer for a session that it does not know.
    if (dialect.shards) apart.push(select)
    else selects.push(select)
  }
  if (backlog)
    selects.push(sql`SELECT ${raw(BACKLOG)}, NULL, CASE WHEN ${backlog} THEN 1 END, ${witnesses}, NULL, NULL`)
  return [joinSql(selects, ' UNION ALL '), ...apart]
}
