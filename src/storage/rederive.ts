import type { IndexDefinition } from '../definition/index-definition'
import { sql } from '../sql/sql'
import { compact, sweep } from './compaction/compact'
import { forEachDocumentPage } from './documents/document-pages'
import { DocumentRows } from './documents/document-rows'
import type { IndexStore, Transact } from './index-store'
import { PostingChanges } from './posting-changes'
import { documentCounts } from './vocabulary/index-sizes'

const CHARACTERS_PER_BATCH = 8_000_000

/**
 * Writes postings, vocabulary and totals from the documents' rows, where those are all that the tables hold,
 * as after an upgrade of the format. It needs no entity. `indexes` only lend their layouts.
 */
export async function rederive(store: IndexStore, indexes: readonly IndexDefinition[]): Promise<void> {
  const { connection, tables } = store
  if ((await documentCounts(store)).size > 0) return
  const transact: Transact = (step) => step(store)
  const d = tables.documents.as('d')
  const owners = await connection.query(
    sql`SELECT DISTINCT ${d.indexId} AS owner FROM ${tables.documents.name} d`,
  )
  for (const id of owners.map(({ owner }) => String(owner))) {
    const index = indexes.find((one) => one.id === id) ?? { id }
    let [changes, characters] = [new PostingChanges(index, true), 0]
    await forEachDocumentPage(transact, id, async (_, numbers) => {
      const { documents, revisions } = await new DocumentRows(store, id).read(numbers)
      for (const document of numbers.flatMap((number) => documents.get(number) ?? [])) {
        changes.replace(undefined, document, revisions.get(document.document)!)
        characters += document.stems.length
      }
      if (characters < CHARACTERS_PER_BATCH) return
      await changes.write(store)
      await compact(transact, id)
      ;[changes, characters] = [new PostingChanges(index, true), 0]
    })
    await changes.write(store)
    await sweep(transact, id)
  }
}
