import type { StandaloneFieldOptions } from '../decorators/declarations'
import { kindOf, type ColumnKind } from '../typeorm/column-kind'
import { formatTime } from '../typeorm/column-value'
import { databaseTypeOf, transformedFrom, transformedTo, type ColumnMetadata } from '../typeorm/metadata'
import { describe } from '../util/arguments'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { readPath, resolvePath, type PropertyPath } from './property-path'
import { Decimal, fromSortableText, isNumeric, toSortableText, type Scalar } from './sortable-text'
import type { TableUse } from './table-use'

const LIST = 'l'

/** A standalone field of one index: how its values are read, and written as sortable text. */
export class StandaloneFieldDefinition {
  readonly isScope: boolean
  /** Whether a document may have several values, of which a filter needs one to match. */
  readonly mayBeList: boolean
  /** Whether its column's type says that it holds neither numbers nor dates nor booleans. */
  readonly holdsText: boolean
  readonly kind: ColumnKind
  private readonly path: PropertyPath
  private readonly column: ColumnMetadata | undefined

  constructor(
    readonly name: string,
    readonly position: number,
    options: StandaloneFieldOptions,
    use: TableUse,
  ) {
    // A relation stands for the key of what it points to.
    const relation = use.metadata.findRelationWithPropertyPath(name)
    const keys = relation?.inverseEntityMetadata.primaryColumns.map((key) => `${name}.${key.propertyPath}`)
    const paths = (keys ?? [name]).flatMap((path) => resolvePath(use, path))
    if (paths.length !== 1) {
      throw new SearchError(
        'INVALID_DEFINITION',
        `The standalone field ${use.metadata.name}.${name} spans several columns. Mark each of them instead, or name them in "paths".`,
      )
    }
    this.isScope = options.scope ?? false
    this.path = paths[0]
    this.column = this.path.column
    this.kind = this.column ? kindOf(this.column) : 'other'
    const { column } = this
    const isScalarColumn = column && !column.isArray && !/array|json|^set$/.test(String(column.type))
    this.mayBeList = !isScalarColumn || this.path.relations.some((one) => one.isManyToMany || one.isOneToMany)
    this.holdsText = !!isScalarColumn && ['other', 'uuid', 'binary'].includes(this.kind)
  }

  /** Whether SQL can filter by it too. A getter or a value within JSON is no column. */
  get isColumn(): boolean {
    return this.column !== undefined
  }

  /** Whether no column's type says what the values are. */
  get isUntyped(): boolean {
    return this.mayBeList && this.kind === 'other'
  }

  /** The entity's value as it is stored. A list is its items between spaces. */
  read(entity: object): string | null {
    const value = readPath(entity, this.path)
    if (!this.mayBeList || !Array.isArray(value)) return this.encode(value)
    const items = unique(value.flatMap((item) => this.encode(item) ?? []))
    return items.length > 0 ? `${LIST} ${items.sort().join(' ')} ` : null
  }

  /** One value, as the entity has it or as a filter gives it, in its stored form. */
  encode(given: unknown): string | null {
    const { column } = this
    const isEntity = this.path.relations.length > 0 && column && typeof given === 'object' && given !== null
    const own: unknown = isEntity ? (column.getEntityValue(given) ?? given) : given
    if (own === null || own === undefined) return null
    const value = column && !this.mayBeList ? transformedTo(column, own) : own
    if (value === null || value === undefined) return null
    const scalar = this.toScalar(value)
    if (scalar !== undefined) return toSortableText(scalar)
    const expected = this.kind === 'other' ? 'a string, number, boolean or Date' : `a valid ${this.kind}`
    throw new SearchError(
      'INVALID_FILTER',
      `The field "${this.name}" takes ${expected}, but got ${describe(given)}.`,
    )
  }

  /**
   * The stored forms that a filter's value may stand for. A getter, a list or JSON has no column type. There, '700'
   * from a request stands both for the text and for the number.
   */
  readingsOf(given: unknown): (string | null)[] {
    const own = this.encode(given)
    return this.isUntyped ? [own, ...otherReadings(given).map(toSortableText)] : [own]
  }

  /** The values behind a stored text, as the entity has them. */
  decode(stored: string | null): unknown[] {
    if (stored === null) return [null]
    return itemsOf(stored).map((item) => {
      const scalar = fromSortableText(item)
      const value = scalar instanceof Decimal ? this.toNumber(scalar) : scalar
      return this.column && !this.mayBeList ? transformedFrom(this.column, value) : value
    })
  }

  private toNumber({ digits }: Decimal): string | number {
    const isExactType = this.kind === 'bigint' || (this.kind === 'decimal' && !this.isFloatingPoint())
    const number = Number(digits)
    return isExactType || (Number.isInteger(number) && !Number.isSafeInteger(number)) ? digits : number
  }

  private isFloatingPoint(): boolean {
    return /real|float|double/.test(databaseTypeOf(this.column!))
  }

  // A column's type decides, so that 7 and '7' from a request mean the same.
  private toScalar(value: unknown): Scalar | undefined {
    if (value instanceof Uint8Array) return Buffer.from(value).toString('hex')
    if (value instanceof Date) {
      if (Number.isNaN(value.getTime())) return undefined
      return this.kind === 'date' ? formatTime(value, undefined).slice(0, 10) : value
    }
    if (!['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return undefined
    const text = String(value)
    switch (this.kind) {
      case 'integer':
      case 'bigint':
      case 'decimal':
        if (typeof value === 'boolean') return new Decimal(String(Number(value)))
        return isNumeric(text) || /^(NaN|-?Infinity)$/.test(text) ? new Decimal(text) : undefined
      case 'boolean':
        return /^(true|false|0|1)$/.test(text) ? /^(true|1)$/.test(text) : undefined
      case 'timestamp':
        return this.toScalar(new Date(value as string | number))
      case 'uuid':
        return text.toLowerCase()
      default:
        if (
          typeof value === 'string' ||
          this.column?.type === String ||
          /char|text/.test(String(this.column?.type))
        )
          return text
        return typeof value === 'boolean' ? value : new Decimal(text)
    }
  }
}

/** The items of a stored list, or the one stored value. */
export function itemsOf(stored: string): string[] {
  return stored.startsWith(LIST) ? stored.slice(2, -1).split(' ') : [stored]
}

function otherReadings(given: unknown): Scalar[] {
  if (given instanceof Date) return [given.toISOString()]
  if (typeof given === 'number' || typeof given === 'bigint' || typeof given === 'boolean')
    return [String(given)]
  if (typeof given !== 'string') return []
  if (isNumeric(given)) return [new Decimal(given)]
  if (given === 'true' || given === 'false') return [given === 'true']
  return /^\d{4}-\d\d-\d\d/.test(given) && !Number.isNaN(Date.parse(given)) ? [new Date(given)] : []
}
