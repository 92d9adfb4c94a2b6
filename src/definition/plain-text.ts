import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import type { FieldDeclarations } from '../decorators/declarations'
import { loadedPropertyOf, type ColumnMetadata } from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import { hidesProbes, hidesValue, hidesVectors, mayHideWords } from './hiding-transformers'
import type { IndexDefinition } from './index-definition'
import { readEachValue, readPath, resolvePath, type PropertyPath } from './property-path'
import { TableUse } from './table-use'

/*
 * The index holds its fields readable, so it refuses one that would undo a column's encryption. Start-up tries the
 * transformers and getters on made-up values. What only a real row can show is caught before that row is indexed.
 */

/** One path of a field that does not say `plainText: true`. */
interface GuardedPath {
  field: string
  decorator: string
  path: PropertyPath
  /** Of a vector field. */
  dimensions?: number
}

/** A column with a transformer, and the properties that lead to it from the index's entity. */
interface Transformed {
  column: ColumnMetadata
  properties: readonly string[]
  hidesProbes: boolean
}

interface Guard {
  /** Paths that start in a column with a transformer. */
  direct: GuardedPath[]
  computed: GuardedPath[]
  /** What the computed ones could read. */
  readable: Transformed[]
}

/** Refuses a definition that would store hidden words, and gives it a `checkRow` for the rest. */
export function guardHiddenWords(index: IndexDefinition, declared: FieldDeclarations): void {
  const paths = guardedPathsOf(index, declared)
  const direct = paths.filter(({ path: { source } }) => source && mayHideWords(source))
  for (const one of direct) {
    const column = one.path.source!
    if (hidesProbes(column, insideOf(one.path)) || (one.dimensions && hidesVectors(column, one.dimensions)))
      throw refusal(index, one, column)
  }
  const computed = paths.filter(({ path }) => !path.source)
  const readable = computed.length > 0 ? transformedIn(index.use, []) : []
  const guard = { direct: direct.filter(({ dimensions }) => !dimensions), computed, readable }
  index.checkRow = (entity) => assertHidesNoWords(index, guard, entity)

  const hiding = readable.filter((one) => one.hidesProbes)
  if (hiding.length === 0) return
  const { metadata, use } = index
  const samples = [metadata, ...metadata.childEntityMetadatas].map((type) => sampleOf(use, type))
  for (const one of computed) {
    // What a load hook reads cannot be watched, so it counts as reading everything.
    if (!samples.some((sample) => hasStart(sample, one.path)))
      throw refusal(index, one, hiding[0].column, 'may read')
    for (const sample of samples) assertReadsNone(index, one, sample, hiding)
  }
}

/** Refuses an entity whose document would hold words that a transformer hides. */
function assertHidesNoWords(index: IndexDefinition, guard: Guard, entity: ObjectLiteral): void {
  const { direct, computed, readable } = guard
  for (const one of direct) {
    const [column, inside] = [one.path.source!, insideOf(one.path)]
    for (const value of valuesAt(entity, one.path.properties.slice(0, -inside.length || undefined))) {
      const part = readPath(value, { properties: inside, relations: [] })
      if (hidesValue(column, value, part)) throw refusal(index, one, column)
    }
  }
  const hiding = readable.filter(
    (one) =>
      one.hidesProbes || valuesAt(entity, one.properties).some((value) => hidesValue(one.column, value)),
  )
  if (hiding.length > 0) for (const one of computed) assertReadsNone(index, one, entity, hiding)
}

function guardedPathsOf(index: IndexDefinition, declared: FieldDeclarations): GuardedPath[] {
  const searched = index.fields
    .filter(({ name }) => !declared.fields.get(name)!.plainText)
    .flatMap(({ name, paths }) => paths.map((path) => ({ field: name, decorator: 'SearchField', path })))
  const standalone = [...declared.standalone].flatMap(([field, { paths, plainText }]) =>
    (plainText ? [] : (paths?.map((path) => `${field}.${path}`) ?? [field]))
      .flatMap((name) => readablePathsOf(index, name))
      .map((path) => ({ field, decorator: 'StandaloneField', path })),
  )
  const vectors = index.vectors
    .filter(({ name }) => !declared.vectors.get(name)!.plainText)
    .map(({ name, path, dimensions }) => ({ field: name, decorator: 'VectorField', path, dimensions }))
  return [...searched, ...standalone, ...vectors]
}

/** The paths whose values a standalone field stores as the entity has them. */
function readablePathsOf(index: IndexDefinition, name: string): readonly PropertyPath[] {
  const geo = index.geo.find((field) => field.name === name)
  if (geo) return geo.paths
  // A column's single value is stored after its transformer, and a relation stands for its key.
  const mayBeList = index.standalone.some((field) => field.name === name && field.mayBeList)
  const isRelation = index.metadata.findRelationWithPropertyPath(name) !== undefined
  return mayBeList && !isRelation ? resolvePath(new TableUse(index.metadata), name) : []
}

/** The properties of a path that lead further into its column's value. */
function insideOf({ properties, relations, source }: PropertyPath): readonly string[] {
  const toColumn = [...relations, source!].flatMap(({ propertyPath }) => propertyPath.split('.'))
  return properties.slice(toColumn.length)
}

function transformedIn(use: TableUse, before: readonly string[]): Transformed[] {
  const own = use
    .readColumns()
    .filter(mayHideWords)
    .map((column) => ({
      column,
      properties: [...before, ...column.propertyPath.split('.')],
      hidesProbes: hidesProbes(column),
    }))
  const joined = [...use.joins].flatMap(([relation, inner]) =>
    transformedIn(inner, [
      ...before,
      ...relation.propertyPath.split('.').slice(0, -1),
      loadedPropertyOf(relation),
    ]),
  )
  return [...own, ...joined]
}

function valuesAt(entity: object, properties: readonly string[]): unknown[] {
  return readEachValue(entity, { properties, relations: [] })
}

function ownersOf(entity: object, properties: readonly string[]): ObjectLiteral[] {
  return valuesAt(entity, properties.slice(0, -1)).flat() as ObjectLiteral[]
}

/** Whether a getter provides the path's first property after its relations and embeddeds. Otherwise a hook does. */
function hasStart(sample: object, { properties }: PropertyPath): boolean {
  let owner: unknown = sample
  for (const property of properties) {
    ;[owner] = [owner].flat()
    if (typeof owner !== 'object' || owner === null) return false
    if (!Object.hasOwn(owner, property)) return property in owner
    owner = (owner as ObjectLiteral)[property]
  }
  return false
}

/** An entity with some text in every column that the index loads. */
function sampleOf(use: TableUse, type: EntityMetadata = use.metadata): ObjectLiteral {
  const sample = type.create(undefined, { fromDeserializer: true }) as ObjectLiteral
  for (const column of use.readColumns())
    if (!column.isVirtual) quietly(() => column.setEntityValue(sample, 'text'))
  for (const [relation, inner] of use.joins) {
    const isList = relation.isOneToMany || relation.isManyToMany
    quietly(() => relation.setEntityValue(sample, isList ? [sampleOf(inner)] : sampleOf(inner)))
  }
  return sample
}

/** Runs the path's getter while each of the `hiding` columns notes that it is read. */
function assertReadsNone(
  index: IndexDefinition,
  guarded: GuardedPath,
  entity: object,
  hiding: readonly Transformed[],
): void {
  const read: ColumnMetadata[] = []
  const restorers = hiding.flatMap(({ column, properties }) =>
    ownersOf(entity, properties).map((owner) => watch(owner, column.propertyName, () => read.push(column))),
  )
  quietly(() => readPath(entity, guarded.path))
  // Backwards, because a row that two relations share is watched twice.
  for (const restore of restorers.reverse()) restore()
  if (read.length > 0) throw refusal(index, guarded, read[0])
}

/** Returns the function that ends the watch. */
function watch(owner: ObjectLiteral, property: string, onRead: () => void): () => void {
  const before = Object.getOwnPropertyDescriptor(owner, property)
  const value: unknown = owner[property]
  const get = (): unknown => {
    onRead()
    return value
  }
  Reflect.defineProperty(owner, property, { get, enumerable: true, configurable: true })
  return () =>
    before ? Reflect.defineProperty(owner, property, before) : Reflect.deleteProperty(owner, property)
}

/** Users' code may refuse made-up values. On a real row it runs again, and its error is reported then. */
function quietly(run: () => unknown): void {
  try {
    Promise.resolve(run()).catch(() => undefined)
  } catch {
    return
  }
}

function refusal(
  { metadata }: IndexDefinition,
  { field, decorator }: GuardedPath,
  column: ColumnMetadata,
  verb = 'reads',
): SearchError {
  return new SearchError(
    'INVALID_DEFINITION',
    `The field "${field}" of ${metadata.name} ${verb} the column ${column.entityMetadata.name}.${column.propertyPath}, ` +
      'whose transformer hides its words. The index would hold them readable. Leave that column out of the field, ' +
      `set encryptionKey in withSearch(), or accept this with @${decorator}({ plainText: true }).`,
  )
}
