import type { ObjectLiteral } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { partitionOf } from '../../definition/partition'
import { toSortableText } from '../../definition/sortable-text'
import { encodePoint, onGrid } from '../../engine/geo/point'
import type { Document } from '../../engine/segment/document'
import type { NumberedWords } from '../../engine/segment/words'
import { WordsWriter } from '../../engine/segment/words-writer'
import { encodeVector, quantise } from '../../engine/vectors/vector'
import { describe } from '../../util/arguments'
import { sumOf } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { refusingUnfollowedReads } from './unfollowed-reads'

/** The entity's document, or nothing if the index leaves the entity out. */
export function buildDocument(
  index: IndexDefinition,
  entity: ObjectLiteral,
  key: Key,
  maxBytes: number,
): Document | undefined {
  return refusingUnfollowedReads(index, entity, () => documentOf(index, entity, key, maxBytes))
}

function documentOf(
  index: IndexDefinition,
  entity: ObjectLiteral,
  key: Key,
  maxBytes: number,
): Document | undefined {
  if (index.options.when && !index.options.when(entity as never)) return undefined
  index.checkRow?.(entity)
  const values = index.standalone.map((field) => field.read(entity))
  const scope = index.scope.map((field) => values[field.position])
  if (scope.some((value) => value?.includes(' '))) {
    throw new SearchError(
      'INVALID_DEFINITION',
      `A scope of "${index.name}" holds a list. Give each row one scope.`,
    )
  }
  for (const point of index.geo.map((field) => field.read(entity)))
    values.push(point && encodePoint(onGrid(point)))
  if (index.hasSubtypes) values.push(toSortableText(typeOf(index, entity)))
  const deletedAt: unknown = index.metadata.deleteDateColumn?.getEntityValue(entity, true)
  return {
    key: index.keys.documentOf(key),
    partition: partitionOf(scope, deletedAt !== undefined && deletedAt !== null),
    values,
    words: analyse(index, readSources(index, entity, key, maxBytes)),
    vectors: index.layout.vectors && index.vectors.map((field) => storedVector(field.read(entity))),
  }
}

function storedVector(components: ArrayLike<number> | null): string | null {
  return components && encodeVector(quantise(components))
}

function typeOf({ metadata }: IndexDefinition, entity: ObjectLiteral): string {
  return String(metadata.findInheritanceMetadata(entity).discriminatorValue)
}

function readSources(index: IndexDefinition, entity: ObjectLiteral, key: Key, maxBytes: number): string[][] {
  const sources = index.fields.map((field) => field.sources(entity))
  const bytes = sumOf(sources, (texts) => sumOf(texts, (text) => Buffer.byteLength(text)))
  if (bytes <= maxBytes) return sources
  throw new SearchError(
    'DOCUMENT_TOO_LARGE',
    `${index.metadata.name} ${describe(index.keys.toId(key))} has ${bytes} bytes of searchable text, and the ` +
      `limit is ${maxBytes}. Index less of it, or raise limits.documentBytes in withSearch().`,
  )
}

function analyse(index: IndexDefinition, sources: readonly string[][]): NumberedWords {
  const writer = new WordsWriter(index.analyser)
  for (const field of index.fields)
    for (const source of sources[field.position]) writer.addPassage(field.position, field.visibleText(source))
  return writer.finish()
}
