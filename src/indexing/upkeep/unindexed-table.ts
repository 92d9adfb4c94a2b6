import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { joinSql } from '../../sql/sql'
import { DocumentRows } from '../../storage/documents/document-rows'
import { quotedColumn } from '../../typeorm/metadata'
import { warn } from '../../util/report'
import { Outbox } from '../queue/outbox'
import { readRows } from '../sync/row-pages'
import type { Connections } from '../sync/connections'
import { syncDocuments, targetsOf } from '../sync/sync-documents'

/** Counting a large table would take long. The rows with the lowest keys are mostly its oldest, and stand for all. */
const SAMPLE_SIZE = 20

/** `undecided` is for a table that is empty, or has rows waiting in the outbox. */
type Coverage = 'indexed' | 'unindexed' | 'undecided' | 'unreadable'

/** Whether most of the table's rows are in the index, as they are not before its first `reindex()`. */
export async function coverageOf(connections: Connections, index: IndexDefinition): Promise<Coverage> {
  const { context, data, store } = connections
  const { columns } = index.keys
  try {
    const order = joinSql(columns.map((column) => quotedColumn(column)))
    const keys = (await readRows(data, { key: columns, where: [] }, order, SAMPLE_SIZE)) as Key[]
    if (keys.length === 0) return 'undecided'
    // Asked before the documents are, or a worker could move an entry to the index between the two reads.
    const isQueued = (await new Outbox(context, data).take({ indexes: [index] }, 1, false)).length > 0
    const sample = targetsOf(index, keys)
    const { size: indexed } = await new DocumentRows(store, index.id).readSummaries([...sample.keys()])
    if (2 * indexed >= sample.size) return 'indexed'
    if (isQueued) return 'undecided'
    // Only the entities can tell which rows `when` leaves out on purpose.
    const { missing } = await syncDocuments(connections, index, sample, 'check')
    return missing > indexed ? 'unindexed' : 'indexed'
  } catch {
    // This is only advice, and must fail nothing. A role may be allowed to read the index, but not the table.
    return 'unreadable'
  }
}

/** For a search that found nothing. A process warns at most once for each index. */
export async function warnIfUnindexed(connections: Connections, index: IndexDefinition): Promise<void> {
  const { context, data } = connections
  const memory = context.memory.of(index.id)
  // There, a statement that fails would end the caller's transaction.
  const mayHarm = data.dialect.failureAbortsTransaction && data.runner.isTransactionActive
  if (memory.knowsCoverage || mayHarm) return
  const coverage = await coverageOf(connections, index)
  if (coverage === 'undecided' || memory.knowsCoverage) return
  memory.knowsCoverage = true
  if (coverage === 'unindexed') {
    const { name } = index.metadata
    warn(
      `The table of ${name} has rows that are not in the index "${index.name}", so no search finds them. ` +
        `Call reindex() on its repository, or run "typeorm-searchable reindex ${name}".`,
    )
  }
}
