import type { IndexDefinition } from '../../definition/index-definition'
import { DocumentRows } from '../../storage/documents/document-rows'
import { PostingChanges } from '../../storage/posting-changes'
import { sumOf } from '../../util/collections'
import { compareInt64 } from '../../util/int64'
import { loadSources } from './document-sources'
import type { Session } from './session'
import { syncDocuments, type SyncOutcome, type Targets } from './sync-documents'

/**
 * A shortcut to `syncDocuments` for rows that this transaction inserted. Nobody else can change those, so they
 * may be loaded first, and one statement then both locks and stores their documents.
 */
export async function addDocuments(
  session: Session,
  index: IndexDefinition,
  targets: Targets,
): Promise<SyncOutcome> {
  const { store } = session
  const keys = [...targets.values()].filter((key) => key !== undefined)
  const built = [...(await loadSources(session, index, keys)).values()]
    .flatMap((source) => source.build().built ?? [])
    .sort((a, b) => compareInt64(a.document.document, b.document.document))
  const added = await new DocumentRows(store, index.id).add(built.map(({ document }) => document))
  const changes = new PostingChanges(index)
  for (const one of built) if (added.has(one.document.document)) changes.replace(undefined, one, 1)
  await changes.write(store)

  // An earlier row with the same key may have left a document, or this one may have given none.
  const rest: Targets = new Map([...targets].filter(([document]) => !added.has(document)))
  const outcome = await syncDocuments(session, index, rest, 'update')
  outcome.missing += added.size
  outcome.characters += sumOf(built, ({ document }) => document.stems.length)
  return outcome
}
