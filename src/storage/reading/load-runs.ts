import { sql } from '../../sql/sql'
import { chunksBySize } from '../../util/collections'
import type { LruCache } from '../../util/lru-cache'
import type { Pacer } from '../../util/pacer'
import type { IndexReader } from '../index-store'
import { isLoose, keyOfList, runDataOf, type Run, type RunData } from '../postings/run'
import { isValueList } from '../postings/value-lists'
import { valueRunOf } from '../postings/value-run'

const BYTES_PER_STATEMENT = 2_000_000

/** What was read earlier no longer fits the tables, so the work must start again. */
export class StaleRead extends Error {}

/** Gives the runs their bytes, unless those are damaged. Throws a `StaleRead` if a run has been merged away. */
export async function loadRuns(
  { connection, tables }: IndexReader,
  runs: readonly Run[],
  cache?: LruCache<RunData>,
  pacer?: Pacer,
): Promise<void> {
  const keyOf = (run: Run): string => `${run.id} ${keyOfList(run)}`
  const lacking = runs.filter((run) => !isLoose(run) && !(run.data ??= cache?.get(keyOf(run))))
  const { dialect } = connection
  const r = tables.runs.as('r')
  const isWanted = sql`${r.partition} = q.home AND ${r.term} = q.term AND ${r.id} = q.id`
  for (const batch of chunksBySize(lacking, BYTES_PER_STATEMENT, ({ size }) => size + 200)) {
    if (pacer?.isDue) await pacer.pause()
    const wanted = dialect.rowset(
      'q',
      { n: 'integer', home: 'code', term: 'code', id: 'bigint' },
      batch.map(({ partition, term, id }, n) => [n, partition, term, id]),
    )
    const rows = await connection.query(
      sql`SELECT q.n AS n, ${dialect.readBytes(r.data)} AS data FROM ${wanted} ${dialect.lookupJoin(tables.runs.name, 'r', isWanted)}`,
    )
    if (rows.length < batch.length) throw new StaleRead()
    for (const { n, data } of rows) {
      if (pacer?.isDue) await pacer.pause()
      const run = batch[Number(n)]
      run.data = runDataOf(data)
      if (!run.data || !cache) continue
      // A driver's buffer may be a slice of a larger one, which the cache would keep alive.
      if (run.data.bytes.buffer.byteLength > run.size)
        run.data.bytes = Buffer.from(Uint8Array.from(run.data.bytes).buffer)
      // Decoded first, so that the cache knows its whole size.
      if (isValueList(run.term)) valueRunOf(run.data)
      cache.set(keyOf(run), run.data)
    }
  }
}
