import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { DocumentRows, type DocumentWrite } from '../../storage/documents/document-rows'
import { isSameDocument, type IndexedDocument } from '../../storage/documents/indexed-document'
import { PostingChanges } from '../../storage/posting-changes'
import { describe } from '../../util/arguments'
import { chunks } from '../../util/collections'
import { compareInt64, type Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import { loadSources, type DocumentFailure } from './document-sources'
import { hiddenRowsError, hides, hidesAnyOf, withHiddenRelatives } from './hidden-rows'
import type { Connections } from './connections'

/** Documents by number, each with its entity's key. One without a key is removed. */
export type Targets = Map<Int64, Key | undefined>

/**
 * - `update`: makes each document match its entity.
 * - `rebuild`: the same, but long lists are written as runs at once.
 * - `check`: counts what `update` would change.
 * - `remove`: takes the documents out of the index.
 */
export type SyncMode = 'update' | 'rebuild' | 'check' | 'remove'

export interface SyncOutcome {
  missing: number
  stale: number
  orphaned: number
  /** The documents behind those three counts. */
  changed: Int64[]
  /** How much text was handled, to size the next batch by. */
  characters: number
  /** Keys whose entities were read from an outdated snapshot. */
  uncertain: Key[]
  failures: DocumentFailure[]
}

/** One call of `syncDocuments`, with what it has gathered so far. */
interface Sync {
  connections: Connections
  index: IndexDefinition
  targets: Targets
  mode: SyncMode
  deleted: ReadonlySet<Int64>
  outcome: SyncOutcome
  changes: PostingChanges
}

// How many documents are loaded at a time. Their postings are collected over the whole batch, so that they make fewer
// runs.
export const DOCUMENTS_IN_MEMORY = 1000

export function targetsOf(index: IndexDefinition, keys: readonly Key[]): Targets {
  return new Map(keys.map((key) => [index.keys.documentOf(key), key]))
}

/**
 * Locks documents, loads their entities and writes the difference. An entity is loaded only after its document is
 * locked. So of two writers, the second waits for the first, sees its change, and leaves the index matching the row.
 * Under row-level security a row that is not found may only be hidden, so `deleted` names those that are known to be
 * gone.
 */
export async function syncDocuments(
  connections: Connections,
  index: IndexDefinition,
  targets: Targets,
  mode: SyncMode,
  deleted: ReadonlySet<Int64> = new Set(),
): Promise<SyncOutcome> {
  const outcome: SyncOutcome = {
    missing: 0,
    stale: 0,
    orphaned: 0,
    changed: [],
    characters: 0,
    uncertain: [],
    failures: [],
  }
  const sync = {
    connections,
    index,
    targets,
    mode,
    deleted,
    outcome,
    changes: new PostingChanges(index, mode === 'rebuild' || mode === 'remove'),
  }
  const strangers: Key[] = []
  for (const numbers of chunks([...targets.keys()].sort(compareInt64), DOCUMENTS_IN_MEMORY))
    strangers.push(...(await syncRows(sync, numbers)))
  if (mode === 'check') return outcome
  await sync.changes.write(connections.store)
  if (strangers.length > 0) {
    const { uncertain, failures } = await syncDocuments(connections, index, targetsOf(index, strangers), mode)
    outcome.uncertain.push(...uncertain)
    outcome.failures.push(...failures)
  }
  return outcome
}

/**
 * Writes the rows of some documents, and notes what changes in their postings. Returns the keys of entities that
 * were found under another spelling, as 'abc' finds 'ABC' in some collations.
 */
async function syncRows(
  { connections, index, targets, mode, deleted, outcome, changes }: Sync,
  numbers: Int64[],
): Promise<Key[]> {
  const { store, visibility } = connections
  const rows = new DocumentRows(store, index.id)
  const locks = mode !== 'check' && !store.connection.dialect.hasSingleConnection
  const inSnapshot = connections.readsSnapshot ? await rows.read(numbers) : undefined
  const stored = await (locks ? rows.lock(numbers) : rows.read(numbers))
  const keys =
    mode === 'remove' ? [] : numbers.map((number) => targets.get(number)).filter((key) => key !== undefined)
  const sources = await loadSources(connections, index, keys)
  const incomplete = targetsOf(index, await withHiddenRelatives(connections, index, keys))
  const hiddenRows = hidesAnyOf(visibility, index) ? hiddenRowsError(visibility, index) : undefined

  const written: DocumentWrite[] = []
  const unlocked: Int64[] = []
  for (const number of numbers) {
    const [before, source, key] = [stored.documents.get(number), sources.get(number), targets.get(number)]
    const isUnseen = !source && mode !== 'remove' && hides(visibility, index.metadata) && !deleted.has(number)
    const isIncomplete = source !== undefined && incomplete.has(number)
    if (key && (isUnseen || isIncomplete)) outcome.failures.push({ key, error: hiddenRows })
    // Upkeep leaves a document alone if related rows are hidden. A writer has just changed the row, so it indexes what
    // it can see.
    const isLeft = isUnseen || (isIncomplete && !visibility.isWriters)
    const { document, failure } = isLeft ? {} : (source?.build() ?? {})
    if (failure) outcome.failures.push(failure)
    const after = isLeft || failure ? before : document
    outcome.characters += Math.max(before?.stems.length ?? 0, after?.stems.length ?? 0)
    sources.delete(number)
    if (inSnapshot && key && !isSameDocument(inSnapshot.documents.get(number), before))
      outcome.uncertain.push(key)
    // A lock has raised the revision already.
    const revision = (stored.revisions.get(number) ?? 0) + (locks ? 0 : 1)
    if (locks && revision === 1 && !after) unlocked.push(number)
    if (isSameDocument(before, after)) continue
    assertSameKey(index, before, after)
    outcome[!before ? 'missing' : after ? 'stale' : 'orphaned']++
    outcome.changed.push(number)
    if (mode !== 'check')
      written.push({ number, document: after, revision: changes.replace(before, after, revision) })
  }
  if (mode !== 'check') await rows.write(written, unlocked, stored)
  return [...sources.values()].map(({ key }) => key)
}

function assertSameKey(index: IndexDefinition, before?: IndexedDocument, after?: IndexedDocument): void {
  if (!before?.partition.startsWith(index.fingerprint) || !after) return
  if (before.key.toLowerCase() === after.key.toLowerCase()) return
  throw new SearchError(
    'INDEX_WRITE_FAILED',
    `The keys ${describe(before.key)} and ${describe(after.key)} of ${index.metadata.name} have the same ` +
      '63-bit hash, so only one can be indexed. Give the new row another key.',
  )
}
