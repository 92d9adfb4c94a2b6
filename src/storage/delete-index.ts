import { sql } from '../sql/sql'
import type { IndexStore } from './index-store'
import { documentCounts } from './vocabulary/index-sizes'

/** Deletes all that the tables hold of an index, but for its entries in the queue. */
export async function deleteIndex(store: IndexStore, indexId: string): Promise<void> {
  const { connection, tables } = store
  for (const fingerprint of (await documentCounts(store)).get(indexId)?.keys() ?? []) {
    for (const table of [tables.postings, tables.runs, tables.terms]) {
      const isOwn = connection.dialect.startsWith(table.column('partition'), fingerprint)
      await connection.query(sql`DELETE FROM ${table.name} WHERE ${isOwn}`)
    }
  }
  for (const table of [tables.documents, tables.deltas, tables.totals])
    await connection.query(sql`DELETE FROM ${table.name} WHERE ${table.column('indexId')} = ${indexId}`)
}
