import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { Key } from '../../definition/key-parts'
import { entityBuilder } from '../../indexing/entity-filter'
import { loadByKeys, loadForIndexing } from '../../indexing/sync/entity-loader'
import { selectKeys } from '../../typeorm/select-builder'
import { groupBy } from '../../util/collections'
import { afterCallbacks } from '../filter/callbacks'
import type { Query, Search } from '../search'
import { selectionAt } from './disclosure'
import { highlighter, type Highlighted } from './highlight'
import { mergeRelations } from './relations'

/** A match that has been ranked, but whose entity is not loaded yet. */
export interface Ranked {
  query: Query
  document: string
  /** The document's number in the query's searcher. */
  number: number
  key: Key
  score: number
  distance: number | undefined
  similarity?: number
}

/** One result of a search. */
export interface SearchHit<Entity = ObjectLiteral, PrimaryKey = unknown> extends Partial<Highlighted> {
  entity: Entity
  key: PrimaryKey
  /** Higher is better. It compares only with the scores of the same search. */
  score: number
  /** After `near()`: how far away it is, in metres. A row without a point has none. */
  distance?: number
  /** After `nearest()`: the cosine of its vector with the query's, from -1 to 1. A row without a vector has none. */
  similarity?: number
}

/** What a hit of `searchAll()` has besides. */
export interface HitOrigin<Source extends number = number> {
  /** The place of its builder or entity in the list, from 0. A test of it narrows the type of `entity`. */
  source: Source
  /** The name of its entity: that of the class, or of the EntitySchema. */
  entityName: string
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
    const highlight = request.highlight
      ? highlighter(query, request.highlight, (path) => selectionAt(builder, path))
      : undefined
    // The caller's entities may lack a relation or a column that was indexed.
    const mayLackText =
      index.use.joins.size > 0 || request.callbacks.length > 0 || index.use.readsUnselected()
    const indexed = highlight && mayLackText ? await loadForIndexing(connections.data, index, keys) : loaded
    for (const one of own) {
      const entity = loaded.get(one.document)?.entity
      if (!entity) continue
      const highlights = highlight?.(indexed.get(one.document)?.entity ?? entity, entity)
      const { key, score, distance, similarity } = one
      hits.set(one, {
        entity,
        key: index.keys.toId(key),
        score,
        ...(distance !== undefined && { distance }),
        ...(similarity !== undefined && { similarity }),
        ...originOf(query, entity),
        ...highlights,
      })
    }
  }
  return ranked.flatMap((one) => hits.get(one) ?? [])
}

function originOf({ source, metadata }: Search, entity: ObjectLiteral): HitOrigin | undefined {
  return source === undefined
    ? undefined
    : { source, entityName: metadata.findInheritanceMetadata(entity).name }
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
