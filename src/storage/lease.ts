import { setTimeout as sleep } from 'node:timers/promises'
import { NO_LOCK } from '../dialects/dialect'
import { sql } from '../sql/sql'
import { orderedId } from '../util/ordered-id'
import type { IndexAccess, IndexStore, Transact } from './index-store'
import { deleteStrayPages, MissingPage } from './pages'
import { damagedError } from './seal'
import { thresholds } from './thresholds'

/*
 * One process at a time changes an index's segments: the one whose name is in the index's row of `SearchLease`. It
 * holds no transaction between its steps, so it blocks no writer, however long it works or hangs. A lease that is not
 * renewed expires, and another process takes it. Each step checks the name first, so the former holder then changes
 * nothing more. Clocks therefore decide only who waits, and never what is stored.
 */

const POLL_MS = 25
const MAX_LEASE_MS = 600_000
/** A lease that ends later than this comes from damage or a wrong clock, and would stop upkeep for good. */
const IMPLAUSIBLE_MS = 6 * MAX_LEASE_MS

class LeaseLost extends Error {}

export interface Lease extends IndexAccess {
  /** To be called now and then between long steps. */
  keep(): Promise<void>
}

/** Runs `work` unless another process holds the lease or takes it. Returns whether it did. */
export async function ifLeaseIsFree(
  access: IndexAccess,
  work: (lease: Lease) => Promise<void>,
): Promise<boolean> {
  return typeof (await attempt(access, thresholds.leaseMs, work)) === 'object'
}

/** Waits for the lease. If it is lost, `work` runs again, and must go on from what it has published. */
export async function withLease<Result>(
  access: IndexAccess,
  work: (lease: Lease) => Promise<Result>,
): Promise<Result> {
  for (let duration = thresholds.leaseMs; ;) {
    const outcome = await attempt(access, duration, work)
    if (typeof outcome === 'object') return outcome.result
    // Steps that are slower than the lease is long would otherwise never end.
    if (outcome === 'lost') duration = Math.min(2 * duration, MAX_LEASE_MS)
    await sleep(POLL_MS * (0.5 + Math.random()))
  }
}

async function attempt<Result>(
  access: IndexAccess,
  duration: number,
  work: (lease: Lease) => Promise<Result>,
): Promise<{ result: Result } | 'held' | 'lost'> {
  const { indexId } = access
  const holder = orderedId()
  let renewedAt = 0
  const renew = (store: IndexStore): Promise<void> =>
    write(store, indexId, holder, (renewedAt = Date.now()) + duration)
  const transact: Transact = (step) =>
    access.transact(async (store) => {
      if ((await read(store, indexId, 'update'))?.holder !== holder) throw new LeaseLost()
      if (Date.now() > renewedAt + duration / 4) await renew(store)
      return step(store)
    })
  const keep = async (): Promise<void> => {
    if (Date.now() > renewedAt + duration / 4) await transact(() => Promise.resolve())
  }

  const before = await access.transact(async (store) => {
    const row = await lockIfFree(store, indexId)
    if (row) await renew(store)
    return row
  })
  if (!before) return 'held'
  // The expiry that is stored at the end. 0 means that the work finished. Any other value makes the next holder look
  // for stray pages.
  let expires = 1
  try {
    if (before.expires !== 0) await deleteStrayPages(transact, indexId)
    const result = await work({ ...access, transact, keep })
    expires = 0
    return { result }
  } catch (error) {
    if (error instanceof LeaseLost) return 'lost'
    if (!(error instanceof MissingPage)) throw error
    // Only another holder can have merged a segment away.
    const isHeld = await transact(() => Promise.resolve(true)).catch(() => false)
    if (isHeld) throw damagedError(error)
    return 'lost'
  } finally {
    // If this fails, the lease expires.
    await transact((store) => write(store, indexId, holder, expires)).catch(() => undefined)
  }
}

/** The row, if its lease has ended. It waits for no other process. */
async function lockIfFree(store: IndexStore, indexId: string): Promise<{ expires: number } | undefined> {
  // A running lease is not locked even for a moment, because its holder's next step would wait for that.
  const seen = await read(store, indexId)
  if (seen && isRunning(seen.expires)) return undefined
  if (!seen)
    await store.connection.insert(store.tables.leases.insertion([[indexId, '-', 1]], { add: ['expires'] }))
  const row = await read(store, indexId, 'skip-locked')
  return row && !isRunning(row.expires) ? row : undefined
}

function isRunning(expires: number): boolean {
  return expires >= Date.now() && expires < Date.now() + IMPLAUSIBLE_MS
}

async function read(
  { connection, tables }: IndexStore,
  indexId: string,
  lock?: 'update' | 'skip-locked',
): Promise<{ holder: string; expires: number } | undefined> {
  const l = tables.leases.as('l')
  const { afterTable, atEnd } = lock ? connection.dialect.lock(lock) : NO_LOCK
  const [row] = await connection.query(
    sql`SELECT ${l.holder} AS holder, ${l.expires} AS expires FROM ${tables.leases.name} l${afterTable} WHERE ${l.indexId} = ${indexId}${atEnd}`,
  )
  return row && { holder: String(row.holder), expires: Number(row.expires) }
}

async function write(
  { connection, tables }: IndexStore,
  indexId: string,
  holder: string,
  expires: number,
): Promise<void> {
  await connection.insert(
    tables.leases.insertion([[indexId, holder, expires]], { replace: ['holder', 'expires'] }),
  )
}
