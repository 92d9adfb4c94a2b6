import { describe } from '../../util/arguments'
import { chunks } from '../../util/collections'
import { compareInt64, type Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import type { IndexDefinition } from '../definition/index-definition'
import { buildDocument, isSameDocument, type IndexedDocument } from '../document/build-document'
import type { Key } from '../document/key-parts'
import { findDamaged } from '../storage/damaged-postings'
import { DocumentRows } from '../storage/document-rows'
import { PostingChanges } from '../storage/posting-changes'
import { loadForIndexing } from './entity-loader'
import type { Session } from './session'

/** Documents by number, each with its entity's key. One without a key is removed. */
export type Targets = Map<Int64, Key | undefined>

/**
 * - `update`: makes each document match its entity.
 * - `repair`: the same, without trusting that the postings match the document's row.
 * - `check`: counts what `repair` would change.
 * - `remove`: takes the documents out of the index.
 */
export type SyncMode = 'update' | 'repair' | 'check' | 'remove'

export interface SyncOutcome {
  missing: number
  stale: number
  orphaned: number
  /** How much text was handled, to size the next batch by. */
  characters: number
  /** Keys whose entities were read from an outdated snapshot. */
  uncertain: Key[]
}

/** One call of `syncDocuments`, with what it has gathered so far. */
interface Sync {
  session: Session
  index: IndexDefinition
  targets: Targets
  mode: SyncMode
  outcome: SyncOutcome
  changes: PostingChanges
}

// Only postings gain from a larger batch: the more are sorted together, the fewer pages they touch.
const DOCUMENTS_IN_MEMORY = 1000

export function targetsOf(index: IndexDefinition, keys: readonly Key[]): Targets {
  return new Map(keys.map((key) => [index.keys.documentOf(key), key]))
}

/**
 * Locks documents, loads their entities and writes the difference. Whoever locks
 * a document last also reads its entity last, so the index ends up matching the row that won.
 */
export async function syncDocuments(
  session: Session,
  index: IndexDefinition,
  targets: Targets,
  mode: SyncMode,
): Promise<SyncOutcome> {
  const outcome: SyncOutcome = { missing: 0, stale: 0, orphaned: 0, characters: 0, uncertain: [] }
  const sync = { session, index, targets, mode, outcome, changes: new PostingChanges(index) }
  const strangers: Key[] = []
  for (const numbers of chunks([...targets.keys()].sort(compareInt64), DOCUMENTS_IN_MEMORY))
    strangers.push(...(await syncRows(sync, numbers)))
  if (mode === 'check') return outcome
  await sync.changes.write(session.store)
  if (strangers.length > 0) {
    const { uncertain } = await syncDocuments(session, index, targetsOf(index, strangers), mode)
    outcome.uncertain.push(...uncertain)
  }
  return outcome
}

/**
 * Writes the rows of some documents, and notes what changes in their postings. Gives the keys of entities that
 * were found under another spelling, as 'abc' finds 'ABC' in some collations.
 */
async function syncRows(
  { session, index, targets, mode, outcome, changes }: Sync,
  numbers: Int64[],
): Promise<Key[]> {
  const { store } = session
  const rows = new DocumentRows(store, index.id)
  const locks = mode !== 'check' && !store.connection.dialect.hasSingleConnection
  const inSnapshot = session.readsSnapshot ? await rows.read(numbers) : undefined
  const stored = await (locks ? rows.lock(numbers) : rows.read(numbers))
  const keys =
    mode === 'remove' ? [] : numbers.map((number) => targets.get(number)).filter((key) => key !== undefined)
  const entities = await loadForIndexing(session.data, index, keys)
  const trusted = mode === 'update' || mode === 'remove'
  const current = trusted
    ? []
    : [...stored.values()].filter(({ partition }) => partition.startsWith(index.fingerprint))
  const damaged = await findDamaged(store, current, index.hits)

  const written: IndexedDocument[] = []
  const removed: Int64[] = []
  for (const number of numbers) {
    const [before, loaded, key] = [stored.get(number), entities.get(number), targets.get(number)]
    const built =
      loaded && buildDocument(index, loaded.entity, loaded.key, session.context.settings.limits.documentBytes)
    const after = built?.document
    outcome.characters += Math.max(before?.stems.length ?? 0, after?.stems.length ?? 0)
    entities.delete(number)
    if (inSnapshot && key && !isSameDocument(inSnapshot.get(number), before)) outcome.uncertain.push(key)
    if (!after && (before || locks)) removed.push(number)
    if (isSameDocument(before, after) && !damaged.has(number)) continue
    assertSameKey(index, before, after)
    outcome[!before ? 'missing' : after ? 'stale' : 'orphaned']++
    if (mode === 'check') continue
    changes.replace(before, built, damaged.has(number))
    if (after) written.push(after)
  }
  if (mode !== 'check') await rows.write(written, removed, stored)
  return [...entities.values()].map(({ key }) => key)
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
