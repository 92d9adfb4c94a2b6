import { InstanceChecker, type DataSource, type EntityMetadata, type EntitySchema } from 'typeorm'
import {
  allDeclarations,
  noFields,
  originalOf,
  type Declarations,
  type FieldDeclarations,
  type IndexDeclaration,
} from '../decorators/declarations'
import type { Dialect } from '../dialects/dialect'
import { dataSourceOf } from '../typeorm/data-source-of'
import { groupBy, unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { IndexDefinition } from './index-definition'
import { guardHiddenWords } from './plain-text'

/** Every index that the DataSource's entities declare, in an order that all processes share. */
export function resolveIndexes(
  dataSource: DataSource,
  dialect: Dialect,
  isEncrypted: boolean,
): IndexDefinition[] {
  const declared = dataSource.entityMetadatas.flatMap((metadata) =>
    indexesOf(metadata).map((one) => ({ ...one, metadata })),
  )
  const unnamed = declared.filter(({ options }) => !options.name).map(({ metadata }) => metadata)
  const indexes = declared.map(({ metadata, options, ownFields = fieldsOf(metadata) }) => {
    const name = options.name ?? defaultNameOf(metadata, unnamed)
    const index = new IndexDefinition(name, metadata, options, ownFields, dialect)
    if (!isEncrypted) guardHiddenWords(index, ownFields)
    return index
  })
  for (const [first, second] of groupBy(indexes, (index) => index.id).values()) {
    if (!second) continue
    throw new SearchError(
      'INVALID_DEFINITION',
      `The index "${first.name}" of ${first.metadata.name} clashes with "${second.name}" of ` +
        `${second.metadata.name}. Give one of them another name: @Searchable({ name: '...' }).`,
    )
  }
  return indexes
}

function indexesOf(metadata: EntityMetadata): IndexDeclaration[] {
  const parent = metadata.parentEntityMetadata as EntityMetadata | undefined
  // What a parent in the same table declares is the parent's index, which covers this entity too.
  const sharesTable = metadata.tableType === 'entity-child' && parent !== undefined
  const covered = sharesTable
    ? (metadata.inheritanceTree.find((target) => isEntityAbove(metadata, target)) ?? parent.target)
    : undefined
  const inherited = covered ? declarationsOf(covered, metadata) : []
  const own = declarationsOf(metadata.target, metadata).filter(
    (declarations) => !inherited.includes(declarations),
  )
  // A subclass that declares indexes replaces those of its base class.
  const declared = own.findLast(({ indexes }) => indexes.length > 0)?.indexes ?? []
  if (declared.length > 0 && metadata.tableType === 'view') {
    throw new SearchError(
      'INVALID_DEFINITION',
      `${metadata.name} is a view, whose changes cannot be followed. Make the entity under it searchable.`,
    )
  }
  return declared
}

/** The table's name, after its schema where a searchable table of another schema has the same name. */
function defaultNameOf(metadata: EntityMetadata, unnamed: readonly EntityMetadata[]): string {
  const { tablePath, schema, database } = metadata
  const nameOf = (one: EntityMetadata): string =>
    one.tableName + (one.tableType === 'entity-child' ? `.${one.name}` : '')
  const hasNamesake = unnamed.some(
    (other) => other.tablePath !== tablePath && nameOf(other) === nameOf(metadata),
  )
  const { options } = dataSourceOf(metadata) as { options: { schema?: string } }
  const place = hasNamesake ? [database, schema === options.schema ? undefined : schema] : []
  return [...place.filter(Boolean), nameOf(metadata)].join('.')
}

function isEntityAbove(metadata: EntityMetadata, target: unknown): boolean {
  const root = metadata.parentEntityMetadata
  return (
    target !== metadata.target &&
    [root, ...root.childEntityMetadatas].some((other) => other.target === target)
  )
}

/** The decorated fields of the entity, its base classes, its embeddeds and its subtypes. */
function fieldsOf(metadata: EntityMetadata): FieldDeclarations {
  const merged = noFields()
  const add = (target: unknown, prefix: string): void => {
    for (const { fields, standalone, vectors } of declarationsOf(target, metadata)) {
      fields.forEach((options, name) => merged.fields.set(prefix + name, options))
      standalone.forEach((options, name) => merged.standalone.set(prefix + name, options))
      vectors.forEach((options, name) => merged.vectors.set(prefix + name, options))
    }
  }
  for (const embedded of metadata.allEmbeddeds) add(embedded.type, `${embedded.propertyPath}.`)
  for (const { target } of unique([...metadata.childEntityMetadatas, metadata])) add(target, '')
  return merged
}

/** From the base class down. An entity without a class is known by its name. */
function declarationsOf(target: unknown, metadata: EntityMetadata): Declarations[] {
  if (typeof target === 'string') {
    const isNamed = (entity: unknown): entity is EntitySchema =>
      InstanceChecker.isEntitySchema(entity) && entity.options.name === target
    // Another DataSource may have a schema of the same name. Only one that a glob found is not in the options.
    const schema =
      Object.values<object | string>(dataSourceOf(metadata).options.entities ?? []).find(isNamed) ??
      [...allDeclarations().keys()].findLast(isNamed)
    const declarations = schema && allDeclarations().get(originalOf(schema))
    return declarations ? [declarations] : []
  }
  if (typeof target !== 'function') return []
  const own = allDeclarations().get(target)
  return [...declarationsOf(Object.getPrototypeOf(target), metadata), ...(own ? [own] : [])]
}
