import { bytesOf } from '../dialects/send-query'
import type { Segment } from '../engine/segment/segment'
import { PAGE_SIZE, pageCountOf, SegmentFiles, type PageName } from '../engine/segment/segment-files'
import { isIn, whereAll } from '../sql/conditions'
import { raw, sql } from '../sql/sql'
import { chunks, unique } from '../util/collections'
import { Pacer } from '../util/pacer'
import { SearchError } from '../util/search-error'
import type { IndexReader, IndexStore, Transact } from './index-store'
import { damagedError } from './seal'

/** About 2 MB, so that neither the event loop nor SQLite's one connection is held for long. */
const PAGES_PER_STATEMENT = 128

/** A segment's page is gone. A merge has taken it since the reader's snapshot, or else the index is damaged. */
export class MissingPage extends Error {
  constructor(readonly segmentId: string) {
    super(`A page of the segment ${segmentId} is missing.`)
  }
}

/** Runs `read` again, on a new snapshot, whenever a merge took a segment from under it. */
export async function retryingAfterMerges<Result>(read: () => Promise<Result>): Promise<Result> {
  for (const missed = new Set<string>(); ;) {
    try {
      return await read()
    } catch (error) {
      if (!(error instanceof MissingPage)) throw error
      // No later snapshot lists a segment that was merged away.
      if (missed.size === missed.add(error.segmentId).size) throw damagedError(error)
    }
  }
}

export function filesOf(store: IndexReader, indexId: string, pacer = new Pacer()): SegmentFiles {
  return new SegmentFiles((names) => readPages(store, indexId, names, pacer), store.memory.cache, pacer)
}

async function readPages(
  { connection, tables, memory }: IndexReader,
  indexId: string,
  names: readonly PageName[],
  pacer: Pacer,
): Promise<Buffer[]> {
  const { dialect } = connection
  const p = tables.pages.as('p')
  const isWanted = sql`${p.indexId} = ${indexId} AND ${p.segment} = q.owner AND ${p.number} = q.place`
  const pages = new Array<Buffer>(names.length)
  for (const some of chunks(names.keys(), PAGES_PER_STATEMENT)) {
    if (pacer.isDue) await pacer.pause()
    const wanted = dialect.rowset(
      'q',
      { n: 'integer', owner: 'code', place: 'integer' },
      some.map((n) => [n, names[n].segment.id, names[n].number]),
    )
    // Without this condition, the statement would go to every shard.
    const inShards = dialect.shards ? [isIn(p.segment, unique(some.map((n) => names[n].segment.id)))] : []
    const rows = await connection.query(
      sql`SELECT ${raw('q.n')} AS n, ${dialect.readBytes(p.data)} AS data
        FROM ${wanted} ${dialect.lookupJoin(tables.pages.name, 'p', isWanted)}${whereAll(inShards)}`,
    )
    for (const { n, data } of rows)
      pages[Number(n)] = memory.seal.open(nameOf(names[Number(n)]), bytesOf(data))
    const missing = some.find((n) => !pages[n])
    if (missing !== undefined) throw new MissingPage(names[missing].segment.id)
  }
  return pages
}

/** Stores a segment's file, a few pages in each transaction. No search reads them before the segment is published. */
export async function writePages(transact: Transact, indexId: string, segment: Segment): Promise<void> {
  const numbers = Array.from({ length: pageCountOf(segment) }, (_, number) => number)
  for (const some of chunks(numbers, PAGES_PER_STATEMENT)) {
    await transact(({ connection, tables, memory }) => {
      const rows = some.map((number) => {
        const bytes = segment.file!.subarray(number * PAGE_SIZE, (number + 1) * PAGE_SIZE)
        return [indexId, segment.id, number, memory.seal.close(nameOf({ segment, number }), bytes)]
      })
      return connection.insert(tables.pages.insertion(rows))
    })
  }
}

/** A shard that fails in the middle of a commit shows its part only after its recovery, though the commit succeeds. */
export async function assertPagesArrived(
  { connection, tables }: IndexStore,
  indexId: string,
  segment: Segment,
): Promise<void> {
  if (!connection.dialect.shards) return
  const p = tables.pages.as('p')
  const [{ total }] = await connection.query(
    sql`SELECT COUNT(*) AS total FROM ${tables.pages.name} p WHERE ${p.indexId} = ${indexId} AND ${p.segment} = ${segment.id}`,
  )
  if (Number(total) === pageCountOf(segment)) return
  throw new SearchError(
    'INDEX_WRITE_FAILED',
    'A shard has yet to finish the commit of some pages. Nothing is lost. Try again once it has recovered.',
  )
}

export async function deletePages(
  { connection, tables }: IndexStore,
  indexId: string,
  segmentId: string,
): Promise<void> {
  const { pages } = tables
  await connection.query(
    sql`DELETE FROM ${pages.name} WHERE ${pages.column('indexId')} = ${indexId} AND ${pages.column('segment')} = ${segmentId}`,
  )
}

/** Deletes the pages of segments that are not published, which a process leaves behind if it dies in a flush or a merge. */
export async function deleteStrayPages(transact: Transact, indexId: string): Promise<void> {
  const strays = await transact(async ({ connection, tables }) => {
    const p = tables.pages.as('p')
    const s = tables.segments.as('s')
    const idsIn = async (statement: ReturnType<typeof sql>): Promise<string[]> =>
      (await connection.query(statement)).map(({ id }) => String(id))
    const published = new Set(
      await idsIn(sql`SELECT ${s.id} AS id FROM ${tables.segments.name} s WHERE ${s.indexId} = ${indexId}`),
    )
    const stored = await idsIn(
      sql`SELECT DISTINCT ${p.segment} AS id FROM ${tables.pages.name} p WHERE ${p.indexId} = ${indexId}`,
    )
    return stored.filter((id) => !published.has(id))
  })
  for (const id of strays) await transact((store) => deletePages(store, indexId, id))
}

function nameOf({ segment, number }: PageName): string {
  return `${segment.id} ${number}`
}
