import { lookUpWords } from '../engine/query/expand/look-up'
import { Searcher } from '../engine/reader/searcher'
import { currentSnapshot } from './current-snapshot'
import { obeyingPolicies } from './filter/row-filters'
import { partitionsOf } from './filter/scope'
import { boundToSegments } from './prepare'
import type { OpenSearch, Search } from './search'
import { servedSnapshot } from './served-snapshot'
import { readModel, withWordsOfModel } from './similar'
import { pastTruncation } from './truncation'

/** Takes a snapshot of the index, and finds out which terms it has for the search's words. */
export async function openSearch(prepared: Search): Promise<OpenSearch> {
  const snapshot = await servedSnapshot(
    prepared,
    await pastTruncation(prepared, await currentSnapshot(prepared)),
  )
  const given = boundToSegments(prepared, snapshot.segments)
  const { similarTo } = given.request
  const model = similarTo && (await readModel(given, snapshot, similarTo.key))
  const scoped = model ? { ...given, ...model } : given
  // If the caller may not see the document given to `similar()`, the search reads no partition, and finds nothing.
  const partitions = similarTo && !model ? [] : partitionsOf(scoped.scopes, given.request.deleted)
  const searcher = await Searcher.open(
    snapshot,
    partitions,
    given.connections.context.settings.limits.queryPostings,
  )
  const search = model ? await withWordsOfModel(scoped, searcher, model.model) : scoped
  const filters =
    searcher.documents > 0 ? await obeyingPolicies(search, searcher, snapshot.isRestricted) : search.filters
  return lookUpWords({ ...search, filters }, searcher)
}
