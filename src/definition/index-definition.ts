import type { EntityMetadata } from 'typeorm'
import { Analyser } from '../analysis/analyser'
import { ANALYSER_VERSION } from '../analysis/version'
import type { FieldDeclarations, SearchableOptions } from '../decorators/declarations'
import type { Dialect } from '../dialects/dialect'
import { hasLoadHooks, type RelationMetadata } from '../typeorm/metadata'
import { ascending } from '../util/collections'
import { shortDigest } from '../util/digest'
import { SearchError } from '../util/search-error'
import { DocumentKeys } from './document-keys'
import { GeoFieldDefinition } from './geo-field'
import { SearchFieldDefinition } from './search-field'
import { StandaloneFieldDefinition } from './standalone-field'
import { TableUse } from './table-use'
import { VectorFieldDefinition } from './vector-field'

const MAX_FIELDS = 47

/** With table inheritance, each document stores its type as one more standalone value. */
export const TYPE_FIELD = '$type'

/** What a process with another definition must know to read the documents of this one. Fields are in their order. */
export interface IndexLayout {
  fingerprint: string
  analyser: number
  fields: readonly string[]
  standalone: readonly string[]
  scope: readonly string[]
  key: readonly string[]
  /** Absent if there are none. */
  vectors?: readonly { name: string; dimensions: number }[]
}

/** One index of one entity, resolved against TypeORM's metadata. */
export class IndexDefinition {
  /** A short hash of the name, by which the library's tables know the index. */
  readonly id: string
  /** Changes with everything that decides what is stored. Weights, `typos`, synonyms and stop words do not. */
  readonly fingerprint: string
  readonly analyser: Analyser
  readonly use: TableUse
  readonly fields: readonly SearchFieldDefinition[]
  readonly standalone: readonly StandaloneFieldDefinition[]
  readonly scope: readonly StandaloneFieldDefinition[]
  /** The standalone fields that hold points. They are not among `standalone`, and are stored after those. */
  readonly geo: readonly GeoFieldDefinition[]
  readonly vectors: readonly VectorFieldDefinition[]
  readonly keys: DocumentKeys
  readonly layout: IndexLayout
  /** Throws for an entity whose document would hold words that a transformer hides. An encrypted index has none. */
  checkRow?: (entity: object) => void
  private readonly stored: unknown[]

  constructor(
    readonly name: string,
    readonly metadata: EntityMetadata,
    readonly options: SearchableOptions,
    declared: FieldDeclarations,
    dialect: Dialect,
  ) {
    if (declared.fields.size === 0 || declared.fields.size > MAX_FIELDS) {
      throw new SearchError(
        'INVALID_DEFINITION',
        `${metadata.name} has ${declared.fields.size} search fields. Mark 1 to ${MAX_FIELDS} with @SearchField().`,
      )
    }
    const use = (this.use = new TableUse(metadata))
    this.id = shortDigest(name, 4)
    this.analyser = new Analyser(options)
    this.keys = new DocumentKeys(metadata, dialect)
    this.fields = byName(declared.fields).map(
      ([field, own], i) => new SearchFieldDefinition(field, i, own, use),
    )
    const named = new Set([...use.joins.keys(), ...metadata.eagerRelations])
    const values = byName(withPathsSpeltOut(declared.standalone))
    this.standalone = values
      .filter(([, { geo }]) => !geo)
      .map(([field, own], i) => new StandaloneFieldDefinition(field, i, own, use))
    this.geo = values.flatMap(([field, own]) => (own.geo ? new GeoFieldDefinition(field, own, use) : []))
    const points = this.geo.map(({ storedName }) => storedName)
    this.vectors = byName(declared.vectors).map(([field, own]) => new VectorFieldDefinition(field, own, use))
    const vectors = this.vectors.map(({ name, dimensions }) => ({ name, dimensions }))
    this.scope = this.standalone.filter((field) => field.isScope)
    if (options.when) use.readsEverything = true
    // Many documents share the row of a standalone relation, so a getter or `when` does not get all of it: they are
    // refused the rest. A load hook cannot be.
    const standaloneOnly = [...use.joins.keys()].filter((relation) => !named.has(relation))
    loadAllForUsersCode(use, hasLoadHooks(metadata) ? [] : standaloneOnly)
    const namesOf = (fields: readonly { name: string }[]): string[] => fields.map((field) => field.name)
    const key = metadata.primaryColumns.map((column) => column.propertyPath)
    this.stored = [
      this.fields.map((field) => field.signature),
      [...this.standalone.map((field) => [field.name, field.isScope]), ...points],
      key,
      this.hasSubtypes,
      ...vectors,
    ]
    this.fingerprint = this.fingerprintUnder(ANALYSER_VERSION)
    this.layout = {
      fingerprint: this.fingerprint,
      analyser: ANALYSER_VERSION,
      fields: namesOf(this.fields),
      standalone: [...namesOf(this.standalone), ...points, ...(this.hasSubtypes ? [TYPE_FIELD] : [])],
      scope: namesOf(this.scope),
      key,
      ...(vectors.length > 0 && { vectors }),
    }
  }

  /**
   * The fingerprint that this definition has with that version of the analyser. It tells a new analyser from a
   * changed entity.
   */
  fingerprintUnder(version: number): string {
    return shortDigest(JSON.stringify([this.name, [version, ...this.analyser.signature], this.stored]), 4)
  }

  get hasSubtypes(): boolean {
    return this.metadata.discriminatorColumn !== undefined
  }
}

// So that moving a property in its class does not outdate the index.
function byName<Options>(fields: ReadonlyMap<string, Options>): [string, Options][] {
  return [...fields].sort(([a], [b]) => ascending(a, b))
}

/** Each of a standalone field's `paths` is a field of its own. */
function withPathsSpeltOut(fields: FieldDeclarations['standalone']): FieldDeclarations['standalone'] {
  return new Map(
    [...fields].flatMap(([name, options]) =>
      (options.paths?.map((path) => `${name}.${path}`) ?? [name]).map((own) => [own, options]),
    ),
  )
}

function loadAllForUsersCode(use: TableUse, except: readonly RelationMetadata[] = []): void {
  const runsUsersCode = use.readsEverything || hasLoadHooks(use.metadata)
  if (runsUsersCode) use.readEverything([], except)
  for (const [relation, joined] of use.joins)
    if (!runsUsersCode || except.includes(relation)) loadAllForUsersCode(joined)
}
