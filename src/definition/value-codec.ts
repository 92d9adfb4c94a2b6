import { kindOf, type ColumnKind } from '../typeorm/column-kind'
import { isComposite, isDeclaredComposite } from '../typeorm/column-shape'
import { formatTime } from '../typeorm/column-value'
import { databaseTypeOf, transformedTo, type ColumnMetadata } from '../typeorm/metadata'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { Decimal, fromSortableText, isNumeric, toSortableText, type Scalar } from './sortable-text'

/** The sortable text of a longer number would not keep its order. */
const MAX_NUMBER_LENGTH = 1000

/** Turns the values of one field into sortable text, and back. Without a `column`, they may have any type. */
export class ValueCodec {
  readonly kind: ColumnKind
  /** Whether a row has any number of values. One without any then differs from every value, where a NULL would not. */
  readonly mayBeList: boolean
  /** Whether its column's type says that it holds neither numbers nor dates nor booleans. */
  readonly holdsText: boolean
  /** The column whose transformer applies to each value. */
  protected readonly transforming: ColumnMetadata | undefined

  constructor(
    readonly name: string,
    protected readonly column: ColumnMetadata | undefined,
    /** Whether the values come from the entities one by one, as through a to-many relation, and meet no transformer. */
    areItems = false,
  ) {
    const isSingle = !!column && !areItems && !isDeclaredComposite(column)
    this.kind = column ? kindOf(column) : 'other'
    this.mayBeList = !isSingle || isComposite(column)
    this.holdsText = !!column && !isComposite(column) && ['other', 'uuid', 'binary'].includes(this.kind)
    this.transforming = isSingle ? column : undefined
  }

  /** Whether no column's type says what the values are. */
  get isUntyped(): boolean {
    return this.mayBeList && this.kind === 'other'
  }

  /** A value that the caller gave, as sortable text. */
  encode(given: unknown): string | null {
    const value = this.transformed(given)
    return value === null ? null : toSortableText(this.toScalar(value) ?? this.refuse(given))
  }

  /** A value that the caller gave, as the column's transformer leaves it. */
  transformed(given: unknown): unknown {
    if (given === null || given === undefined || !this.transforming) return given ?? null
    try {
      return transformedItem(this.transforming, given) ?? null
    } catch (cause) {
      const message = `The transformer of "${this.name}" failed on ${describe(given)}. Pass a value such as the entity holds.`
      throw new SearchError('INVALID_FILTER', message, { cause })
    }
  }

  /** A filter's value after `transformed`, if it is one that the field can be compared with. */
  operandOf(value: unknown): Scalar {
    const { kind, column } = this
    // A request spells the members of a numeric enum as text.
    const member = column?.enum?.find((one) => String(one) === value)
    const scalar = this.toScalar(member ?? value) ?? this.refuse(value)
    if (scalar instanceof Decimal && (scalar.digits === 'NaN' || scalar.digits.length > MAX_NUMBER_LENGTH))
      this.refuse(value)
    if (value instanceof Uint8Array && !['binary', 'uuid', 'other'].includes(kind)) this.refuse(value)
    if (value instanceof Date && !['date', 'timestamp', 'other'].includes(kind)) this.refuse(value)
    if (kind !== 'date') return scalar
    return typeof scalar === 'string' && startsWithDay(scalar) ? scalar.slice(0, 10) : this.refuse(value)
  }

  /**
   * The sortable texts that a filter's value may stand for. A getter, a list or JSON has no column type. There, '700'
   * from a request stands both for the text and for the number.
   */
  readingsOf(given: unknown): (string | null)[] {
    const value = this.transformed(given)
    if (value === null) return [null]
    return [this.operandOf(value), ...(this.isUntyped ? otherReadings(value) : [])].map(toSortableText)
  }

  /** One of a row's values as sortable text. Undefined for one that has none, such as an object. */
  itemOf(value: unknown): string | undefined {
    const scalar = this.toScalar(value)
    return scalar === undefined ? undefined : toSortableText(scalar)
  }

  /** The value behind one sortable text, as the database has it. */
  protected valueOfItem(item: string): unknown {
    const scalar = fromSortableText(item)
    return scalar instanceof Decimal ? this.toNumber(scalar) : scalar
  }

  protected get expected(): string {
    return this.kind === 'other' ? 'a string, number, boolean or Date' : `a valid ${this.kind}`
  }

  private refuse(given: unknown): never {
    throw new SearchError(
      'INVALID_FILTER',
      `The field "${this.name}" takes ${this.expected}, but got ${describe(given)}.`,
    )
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
      // The last valid day has no local time east of Greenwich.
      if (!(Math.abs(value.getTime()) <= 8.64e15 - (this.kind === 'date' ? 86_400_000 : 0))) return undefined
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
        return this.toScalar(new Date(typeof value === 'number' ? value : text))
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

/** Whether `text` starts with a day of the calendar. `Date` alone would take the 30th of February. */
export function startsWithDay(text: string): boolean {
  const day = /^(?!0000)\d{4}-\d\d-\d\d/.exec(text)?.[0]
  return day !== undefined && new Date(day).toJSON()?.startsWith(day) === true
}

/** A transformer may take or give only lists, whatever its column's type. One value is then a list of one. */
function transformedItem(column: ColumnMetadata, given: unknown): unknown {
  let value: unknown
  try {
    value = transformedTo(column, given)
  } catch (error) {
    value = transformedTo(column, [given])
    if (!Array.isArray(value)) throw error
  }
  return Array.isArray(value) && value.length === 1 ? value[0] : value
}

function otherReadings(given: unknown): Scalar[] {
  if (given instanceof Date) return [given.toISOString()]
  if (typeof given === 'number' || typeof given === 'bigint' || typeof given === 'boolean')
    return [String(given)]
  if (typeof given !== 'string' || given.length > MAX_NUMBER_LENGTH) return []
  if (isNumeric(given)) return [new Decimal(given)]
  if (given === 'true' || given === 'false') return [given === 'true']
  return /^\d{4}-\d\d-\d\d/.test(given) && !Number.isNaN(Date.parse(given)) ? [new Date(given)] : []
}
