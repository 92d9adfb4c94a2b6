import { setImmediate } from 'node:timers/promises'
import type { IndexDefinition } from '../../definition/index-definition'
import { DocumentRows } from '../../storage/documents/document-rows'
import type { IndexedDocument } from '../../storage/documents/indexed-document'
import { PostingChanges } from '../../storage/posting-changes'
import { chunks, chunksBySize, sumOf } from '../../util/collections'
import { compareInt64 } from '../../util/int64'
import { loadSources, type DocumentSource } from './document-sources'
import { hidesAnyOf } from './hidden-rows'
import type { Connections } from './connections'
import { DOCUMENTS_IN_MEMORY, syncDocuments, type SyncOutcome, type Targets } from './sync-documents'
import { withoutRows } from './touched-documents'

/** So few that the documents of one statement are gone before V8 would move them to its old generation. */
const CHARACTERS_PER_STATEMENT = 35_000

/**
 * A faster `syncDocuments` for rows that probably have no document yet. It loads the rows first, and one statement
 * then locks and stores their documents. A row that has a document after all goes through `syncDocuments`. Loading
 * before locking is safe in an `update`, because this transaction inserted the rows. In a `rebuild`, another writer
 * may change a row meanwhile. That writer has either stored its document already, or will lock it after us. A deletion
 * leaves no document, so the rows are checked again at the end.
 */
export async function addDocuments(
  connections: Connections,
  index: IndexDefinition,
  targets: Targets,
  mode: 'update' | 'rebuild',
): Promise<SyncOutcome> {
  const { store, data } = connections
  const rows = new DocumentRows(store, index.id)
  const changes = new PostingChanges(index, mode === 'rebuild')
  const rest: Targets = new Map(targets)
  const added: Targets = new Map()
  const lengthOf = ({ stems }: IndexedDocument): number => stems.length
  let characters = 0
  let unnoted: IndexedDocument[] = []
  const notePostings = (): void => {
    for (const document of unnoted.splice(0)) changes.replace(undefined, document, 1)
  }
  for (const numbers of chunks([...targets.keys()].sort(compareInt64), DOCUMENTS_IN_MEMORY)) {
    const keys = numbers.map((number) => targets.get(number)).filter((key) => key !== undefined)
    const sources = await loadSources(connections, index, keys)
    const inOrder = numbers.flatMap((number) => sources.get(number) ?? [])
    for (const some of chunksBySize(documentsOf(inOrder), CHARACTERS_PER_STATEMENT, lengthOf)) {
      // While the server stores these documents, the postings of those before them are noted.
      const [stored] = await Promise.all([
        rows.add(some),
        unnoted.length > 0 && setImmediate().then(notePostings),
      ])
      characters += sumOf(some, lengthOf)
      unnoted = some.filter(({ document }) => stored.has(document))
      for (const { document } of unnoted) {
        added.set(document, targets.get(document))
        rest.delete(document)
      }
    }
  }
  notePostings()
  await changes.write(store)

  if (mode === 'rebuild')
    for (const [number, key] of await withoutRows(data, index, added)) rest.set(number, key)
  const outcome = await syncDocuments(connections, index, rest, mode)
  outcome.missing += added.size
  outcome.characters += characters
  return outcome
}

/**
 * Whether a rebuild may use `addDocuments`. It may not if `when` or a policy can also leave a row without a document.
 * SQLite takes no locks, and so would gain nothing.
 */
export function mayAddInRebuild({ store, visibility }: Connections, index: IndexDefinition): boolean {
  return (
    !store.connection.dialect.hasSingleConnection && !index.options.when && !hidesAnyOf(visibility, index)
  )
}

function* documentsOf(sources: readonly DocumentSource[]): Generator<IndexedDocument> {
  for (const source of sources) {
    const { document } = source.build()
    if (document) yield document
  }
}
