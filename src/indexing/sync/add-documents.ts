import type { IndexDefinition } from '../../definition/index-definition'
import { DocumentRows } from '../../storage/documents/document-rows'
import type { IndexedDocument } from '../../storage/documents/indexed-document'
import { PostingChanges } from '../../storage/posting-changes'
import { chunks, chunksBySize } from '../../util/collections'
import { compareInt64 } from '../../util/int64'
import { loadSources, type DocumentSource } from './document-sources'
import { hidesAnyOf } from './hidden-rows'
import type { Session } from './session'
import { DOCUMENTS_IN_MEMORY, syncDocuments, type SyncOutcome, type Targets } from './sync-documents'
import { withoutRows } from './touched-documents'

const CHARACTERS_IN_MEMORY = 100_000

/**
 * A shortcut to `syncDocuments` for rows that probably have no document. It loads them first, and one statement then
 * both locks and stores their documents. Where it finds one stored, it takes the long way.
 *
 * In an `update`, this transaction inserted the rows, so nobody else can have changed them. In a `rebuild`, whoever
 * changed one since it was loaded has stored its document, or has yet to lock it. Only a deletion leaves nothing.
 */
export async function addDocuments(
  session: Session,
  index: IndexDefinition,
  targets: Targets,
  mode: 'update' | 'rebuild',
): Promise<SyncOutcome> {
  const { store, data } = session
  const rows = new DocumentRows(store, index.id)
  const changes = new PostingChanges(index, mode === 'rebuild')
  const rest: Targets = new Map(targets)
  const added: Targets = new Map()
  const lengthOf = ({ stems }: IndexedDocument): number => stems.length
  let characters = 0
  for (const numbers of chunks([...targets.keys()].sort(compareInt64), DOCUMENTS_IN_MEMORY)) {
    const keys = numbers.map((number) => targets.get(number)).filter((key) => key !== undefined)
    const sources = await loadSources(session, index, keys)
    const inOrder = numbers.flatMap((number) => sources.get(number) ?? [])
    for (const some of chunksBySize(documentsOf(inOrder), CHARACTERS_IN_MEMORY, lengthOf)) {
      const stored = await rows.add(some)
      for (const built of some) {
        const number = built.document
        characters += lengthOf(built)
        if (!stored.has(number)) continue
        changes.replace(undefined, built, 1)
        added.set(number, targets.get(number))
        rest.delete(number)
      }
    }
  }
  await changes.write(store)

  if (mode === 'rebuild')
    for (const [number, key] of await withoutRows(data, index, added)) rest.set(number, key)
  const outcome = await syncDocuments(session, index, rest, mode)
  outcome.missing += added.size
  outcome.characters += characters
  return outcome
}

/** A rebuild may take that shortcut where only a deletion leaves a row without a document. It saves the locking. */
export function mayAddInRebuild({ store, view }: Session, index: IndexDefinition): boolean {
  return !store.connection.dialect.hasSingleConnection && !index.options.when && !hidesAnyOf(view, index)
}

function* documentsOf(sources: readonly DocumentSource[]): Generator<IndexedDocument> {
  for (const source of sources) {
    const { document } = source.build()
    if (document) yield document
  }
}
