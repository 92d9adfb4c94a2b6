import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { Key } from '../../definition/key-parts'
import { entityBuilder } from '../../indexing/entity-filter'
import { loadByKeys, loadForIndexing } from '../../indexing/sync/entity-loader'
import { selectKeys } from '../../typeorm/select-builder'
import { groupBy } from '../../util/collections'
import type { Int64 } from '../../util/int64'
import { afterCallbacks } from '../filter/callbacks'
import type { Query } from '../query'
import type { Search } from '../search'
import { disclosureOf } from './disclosure'
import { highlighter } from './highlight'
import { mergeRelations } from './relations'

/** A match that has been ranked, but whose entity is not loaded yet. */
export interface Ranked {
  query: Query
  document: Int64
  key: Key
  score: number
}

/** One result of a search. */
export interface SearchHit<Entity = ObjectLiteral, PrimaryKey = unknown> {
  entity: Entity
  key: PrimaryKey
  /** Higher is better. It compares only with the scores of the same search. */
  score: number
  /** After `highlight()`: each searched field as escaped HTML. */
  highlights?: Record<string, string>
}

/** The hits for `ranked`, in the same order. One whose row is gone is left out. */
export async function loadHits(ranked: readonly Ranked[]): Promise<SearchHit[]> {
  const hits = new Map<Ranked, SearchHit>()
  for (const [query, own] of groupBy(ranked, (one) => one.query)) {
    const { index, connections, request } = query
    query.options.signal?.throwIfAborted()
    const keys = own.map(({ key }) => key)
    let builder: SelectQueryBuilder<ObjectLiteral>
    const loaded = await loadByKeys(connections.data, index, keys, () => (builder = builderFor(query)))
    const highlight =
      request.highlight && highlighter(query, request.highlight, (path) => disclosureOf(builder, path))
    // The caller's entities may lack a relation or a column that was indexed.
    const mayLackText =
      index.use.joins.size > 0 || request.callbacks.length > 0 || index.use.readsUnselected()
    const indexed = highlight && mayLackText ? await loadForIndexing(connections.data, index, keys) : loaded
    for (const one of own) {
      const entity = loaded.get(one.document)?.entity
      if (!entity) continue
      const highlights = highlight && {
        highlights: highlight(indexed.get(one.document)?.entity ?? entity, entity),
      }
      hits.set(one, { entity, key: index.keys.toId(one.key), score: one.score, ...highlights })
    }
  }
  return ranked.flatMap((one) => hits.get(one) ?? [])
}

/** A builder of the entities as the caller wants them. */
function builderFor({ index, connections, metadata, request }: Search): SelectQueryBuilder<ObjectLiteral> {
  const found = entityBuilder(connections.data.runner.manager, metadata).setFindOptions({
    relations: mergeRelations(metadata, request.relations),
    withDeleted: request.deleted !== 'without',
  })
  // Again here, so that what a callback joins and selects is on the entities.
  const builder = afterCallbacks(found, request.callbacks)
  selectKeys(builder, index.keys.columns)
  return builder.skip(undefined).take(undefined).offset(undefined).limit(undefined)
}
