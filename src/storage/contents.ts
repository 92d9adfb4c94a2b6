import { DIGESTS } from '../engine/segment/columns'
import type { Layout } from '../engine/segment/document'
import { findKeys, readKeys } from '../engine/segment/keys'
import { liveDocumentsOf, type LiveSegment } from '../engine/segment/segment'
import { countBelow } from '../engine/segment/string-blocks'
import { sql } from '../sql/sql'
import { chunks } from '../util/collections'
import type { IndexReader, IndexStore } from './index-store'
import { filesOf, retryingAfterMerges } from './pages'
import { readSnapshot, type Snapshot } from './snapshot'
import { thresholds } from './thresholds'

/** What the index has for one key. */
export interface StoredCopy {
  layout: Layout
  digest: number
}

/** Gives the live copies of each key. Only damage can leave more than one. */
export type FindCopies = (keys: readonly string[]) => Promise<StoredCopy[][]>

/** Looks at the index as it is at each call. `ignored` is as for a snapshot. */
export function currentCopies(
  store: IndexReader,
  indexId: string,
  ignored?: ReadonlySet<string>,
): FindCopies {
  return (keys) =>
    retryingAfterMerges(async () =>
      copiesIn(await readSnapshot(store, indexId, { ignored, allowsGaps: true }), keys),
    )
}

/**
 * Keeps one snapshot for as long as it can be read. That suits a transaction which asks about each key once and then
 * writes it, because each new snapshot would list all that it has written so far.
 */
export function earlierCopies(
  store: IndexReader,
  indexId: string,
  ignored?: ReadonlySet<string>,
): FindCopies {
  let kept: Snapshot | undefined
  return (keys) =>
    retryingAfterMerges(async () => {
      const snapshot = kept ?? (await readSnapshot(store, indexId, { ignored, allowsGaps: true }))
      kept = undefined
      const copies = await copiesIn({ ...snapshot, files: filesOf(store, indexId) }, keys)
      kept = snapshot
      return copies
    })
}

async function copiesIn({ files, segments }: Snapshot, keys: readonly string[]): Promise<StoredCopy[][]> {
  const found = await findKeys(
    files,
    segments.map(({ segment }) => ({ segment, keys })),
  )
  const holders = segments.flatMap((live, i) =>
    found[i].some((one) => one >= 0) ? { ...live, own: found[i] } : [],
  )
  await files.loadParts(holders.map(({ segment }) => [segment, DIGESTS]))
  return keys.map((_, n) =>
    holders.flatMap(({ segment, dead, own: { [n]: document } }) =>
      document < 0 || dead[countBelow<number>(dead, document)] === document
        ? []
        : { layout: segment.layout, digest: files.part(segment, DIGESTS)[document] },
    ),
  )
}

const KEYS_PER_PAGE = 1000

/**
 * The key of every document that is in the index from start to end, in pages. A key may come twice if its segment is
 * merged meanwhile, and that of a document which is deleted meanwhile may come too.
 */
export async function* storedKeys(
  store: IndexReader,
  indexId: string,
  ignored?: ReadonlySet<string>,
): AsyncGenerator<string[]> {
  const seen = new Set<string>()
  // A rebuild adds segments as it is given these keys, and writers add more. After the first snapshot, a new segment
  // is read only if one that it may have replaced has gone unread.
  let wanted: Map<string, LiveSegment> | undefined
  for (;;) {
    const keys = await retryingAfterMerges(async () => {
      const { files, segments } = await readSnapshot(store, indexId, { ignored, allowsGaps: true })
      const listed = new Map(segments.map((live) => [live.segment.id, live]))
      if (!wanted || [...wanted.keys()].some((id) => !listed.has(id))) {
        // A segment is read as it was first listed, because a merge may have moved some of its documents since.
        const unseen = [...listed].filter(([id]) => !seen.has(id))
        wanted = new Map(unseen.map(([id, live]) => [id, wanted?.get(id) ?? live]))
      }
      // The small ones are the next to be merged, so they come first and together. Those in memory cannot wait,
      // because the next snapshot may have them under other ids.
      let count = 0
      const next = [...wanted.values()]
        .sort((a, b) => a.segment.documents - b.segment.documents)
        .filter(
          ({ segment }, i) =>
            segment.file || (count += segment.documents) <= thresholds.segmentDocuments || i === 0,
        )
      if (next.length === 0) return undefined
      const own = await readKeys(
        files,
        next.map((live) => ({ segment: live.segment, documents: liveDocumentsOf(live) })),
      )
      for (const { segment } of next) {
        wanted.delete(segment.id)
        seen.add(segment.id)
      }
      return own.flat()
    })
    if (!keys) return
    yield* chunks(keys, KEYS_PER_PAGE)
  }
}

/** The id of every index that has a segment or a pending document. */
export async function storedIndexIds({ connection, tables }: IndexReader): Promise<string[]> {
  const s = tables.segments.as('s')
  const d = tables.pending.as('d')
  const rows = await connection.query(
    sql`SELECT ${s.indexId} AS owner FROM ${tables.segments.name} s UNION SELECT ${d.indexId} FROM ${tables.pending.name} d`,
  )
  return rows.map(({ owner }) => String(owner))
}

/** Deletes all that the tables hold of an index, but for its entries in the queue. */
export async function deleteIndex({ connection, tables }: IndexStore, indexId: string): Promise<void> {
  for (const table of [tables.leases, tables.pending, tables.segments, tables.pages])
    await connection.query(sql`DELETE FROM ${table.name} WHERE ${table.column('indexId')} = ${indexId}`)
}
