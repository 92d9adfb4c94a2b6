import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { charactersIn } from '../../engine/segment/document'
import type { DocumentWrite } from '../../storage/pending-rows'
import type { EntityConnections } from './connections'
import { loadSources, type DocumentFailure } from './document-sources'
import { hiddenRowsError, hides, hidesAnyOf, withHiddenRelatives } from './hidden-rows'

/**
 * The documents to bring up to date: for each document's key, the primary key of its entity. Undefined means that the
 * document is to be removed.
 */
export type Targets = Map<string, Key | undefined>

/** What some documents should be, going by their entities. */
export interface ReadDocuments {
  writes: DocumentWrite[]
  /** What the index has for these stays, unless `writes` has them too. */
  failures: DocumentFailure[]
  /** Entities that were found under another spelling of their key, as 'abc' finds 'ABC' in some collations. */
  respeltKeys: Key[]
  /** How much text was handled, to size the next batch by. */
  characters: number
}

export interface ReadOptions {
  /** Under row-level security a row that is not found may only be hidden. These are known to be gone. */
  deleted?: ReadonlySet<string>
  /** Reads the rows as they are now, and not from the transaction's snapshot. */
  readsLatest?: boolean
}

export function targetsOf(index: IndexDefinition, keys: readonly Key[]): Targets {
  return new Map(keys.map((key) => [index.keys.documentOf(key), key]))
}

/** Loads the entities, and analyses them. */
export async function readDocuments(
  connections: EntityConnections,
  index: IndexDefinition,
  targets: Targets,
  { deleted, readsLatest }: ReadOptions = {},
): Promise<ReadDocuments> {
  const keys = [...targets.values()].filter((key) => key !== undefined)
  const sources = await loadSources(connections, index, keys, readsLatest)
  const incomplete = targetsOf(index, await withHiddenRelatives(connections, index, keys))
  const hiddenRows = hidesAnyOf(connections, index) ? hiddenRowsError(connections, index) : undefined

  const read: ReadDocuments = { writes: [], failures: [], respeltKeys: [], characters: 0 }
  for (const [id, key] of targets) {
    const source = sources.get(id)
    sources.delete(id)
    const isUnseen = key && !source && hides(connections, index.metadata) && !deleted?.has(id)
    const isIncomplete = source && incomplete.has(id)
    if (key && (isUnseen || isIncomplete)) read.failures.push({ key, error: hiddenRows })
    // Upkeep leaves a document alone if related rows are hidden. A writer has just changed the row, so it indexes what
    // it can see.
    if (isUnseen || (isIncomplete && !connections.visibility.isWriters)) continue
    const { document, failure } = source?.build() ?? {}
    if (failure) read.failures.push(failure)
    else read.writes.push({ key: id, content: document && { document, layout: index.layout } })
    read.characters += charactersIn(document)
  }
  read.respeltKeys = [...sources.values()].map(({ key }) => key)
  return read
}
