import type { ObjectLiteral } from 'typeorm'
import { takesPlace } from '../../analysis/tokenizer'
import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { toSortableText } from '../../definition/sortable-text'
import { DocumentTextWriter, type WrittenText } from '../../storage/documents/document-text-writer'
import type { IndexedDocument } from '../../storage/documents/indexed-document'
import { bucketOf } from '../../storage/partition'
import { describe } from '../../util/arguments'
import { sumOf } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import { observeRelations } from './observe-relations'

/** The entity's document, or nothing if the index leaves the entity out. */
export function buildDocument(
  index: IndexDefinition,
  entity: ObjectLiteral,
  key: Key,
  maxBytes: number,
): IndexedDocument | undefined {
  observeRelations(index, entity)
  if (index.options.when && !index.options.when(entity as never)) return undefined
  const values = index.standalone.map((field) => field.read(entity))
  const scope = index.scope.map((field) => values[field.position])
  if (scope.some((value) => value?.includes(' '))) {
    throw new SearchError(
      'INVALID_DEFINITION',
      `A scope of "${index.name}" holds a list. Give each row one scope.`,
    )
  }
  if (index.hasSubtypes) values.push(toSortableText(typeOf(index, entity)))
  const deletedAt: unknown = index.metadata.deleteDateColumn?.getEntityValue(entity, true)
  const { text, length } = analyse(index, readSources(index, entity, key, maxBytes))
  return {
    document: index.keys.documentOf(key),
    key: index.keys.toText(key),
    partition: index.fingerprint + bucketOf(scope, deletedAt !== undefined && deletedAt !== null),
    standalone: JSON.stringify(values),
    length,
    stems: text.stems,
    forms: text.forms,
    words: text.words,
  }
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

function analyse(
  index: IndexDefinition,
  sources: readonly string[][],
): { text: WrittenText; length: number } {
  const writer = new DocumentTextWriter()
  let length = 0
  for (const field of index.fields) {
    for (const source of sources[field.position]) {
      index.analyser.scan(field.visibleText(source), (word, start, end, role) => {
        if (!takesPlace(role)) return writer.addAlias(field.position, word, start, end)
        length++
        writer.addWord(field.position, word, start, end)
      })
      writer.endPassage(field.position)
    }
  }
  return { text: writer.finish(), length }
}
