import { describe } from '../../util/arguments'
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
  const { store } = session
  const rows = new DocumentRows(store, index.id)
  const numbers = [...targets.keys()].sort(compareInt64)
  const locks = mode !== 'check' && !store.connection.dialect.hasSingleConnection
  const inSnapshot = session.readsSnapshot ? await rows.read(numbers) : undefined
  const stored = await (locks ? rows.lock(numbers) : rows.read(numbers))
  const keys = mode === 'remove' ? [] : [...targets.values()].filter((key) => key !== undefined)
  const entities = await loadForIndexing(session.data, index, keys)
  const trusted = mode === 'update' || mode === 'remove'
  const current = trusted
    ? []
    : [...stored.values()].filter(({ partition }) => partition.startsWith(index.fingerprint))
  const damaged = await findDamaged(store, current, index.hits)

  const outcome: SyncOutcome = { missing: 0, stale: 0, orphaned: 0, characters: 0, uncertain: [] }
  const changes = new PostingChanges(index)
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
  if (mode === 'check') return outcome
  await rows.write(written, removed, stored)
  await changes.write(store)
  // What is left was found under another spelling of its key, as 'abc' finds 'ABC' in some collations.
  const strangers = [...entities.values()].map(({ key }) => key)
  if (strangers.length > 0) {
    outcome.uncertain.push(
      ...(await syncDocuments(session, index, targetsOf(index, strangers), mode)).uncertain,
    )
  }
  return outcome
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
