import type { FindOperator } from 'typeorm'
import { Decimal } from '../../definition/sortable-text'
import { startsWithDay, ValueCodec } from '../../definition/value-codec'
import { filterDialectFor, type FilterDialect } from '../../dialects/filter-dialect'
import { allOf, anyOf, isIn } from '../../sql/conditions'
import { raw, sql, type Sql } from '../../sql/sql'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { databaseTypeOf, type ColumnMetadata } from '../../typeorm/metadata'
import { bindNamedParameters } from '../../typeorm/named-parameters'
import { describe } from '../../util/arguments'
import { columnOf, type FieldPath } from './field-path'
import { invalid, isWithin, type Bound, type Comparison } from './filter'
import { jsonTextOf } from './json-text'

const UUID = /^([\da-f]{8})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{4})-?([\da-f]{12})$/i
const TIME = /^(([01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,7})?)?|24:00(:00)?)([+-](0\d|1[0-5])(:[0-5]\d)?)?$/
/** A time as databases write it. It may be finer than a `Date`, and is in the column's own zone. */
const TIMESTAMP = /^\d{4}-\d\d-\d\d ([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,7})?$/

/** Writes comparisons with one column as SQL. Every value is checked first, since a database would fail on a wrong one. */
export class ColumnSql {
  private readonly column: ColumnMetadata
  private readonly codec: ValueCodec
  private readonly filterDialect: FilterDialect
  private readonly type: string

  constructor(private readonly path: FieldPath) {
    this.column = columnOf(path)
    this.codec = new ValueCodec(path.field, this.column)
    this.filterDialect = filterDialectFor(dataSourceOf(path.metadata))
    this.type = String(databaseTypeOf(this.column))
  }

  /** `expression` is the column, under its table's alias. */
  condition(expression: Sql, comparison: Comparison): Sql {
    const { path, column, filterDialect } = this
    const isWhole = comparison.kind === 'sql' || comparison.kind === 'null'
    if (path.inside.length > 0 || (!isWhole && /^json/.test(String(column.type))))
      throw invalid(
        path,
        'looks into JSON, which SQL cannot do here. Use Raw() or JsonContains() on the whole column',
      )
    if (comparison.kind === 'sql') return this.ownSql(expression, comparison.operator)
    if (!column.isArray || !filterDialect.someItem) return this.compare(expression, comparison)
    return comparison.kind === 'null'
      ? sql`NOT ${filterDialect.someItem(expression, (item) => sql`${item} IS NOT NULL`)}`
      : filterDialect.someItem(expression, (item) => this.compare(item, comparison))
  }

  private compare(expression: Sql, comparison: Exclude<Comparison, { kind: 'sql' }>): Sql {
    if (comparison.kind === 'null') return sql`${expression} IS NULL`
    if (this.isSpatial) throw invalid(this.path, `is about a column of the type ${this.type}. Use Raw()`)
    switch (comparison.kind) {
      case 'oneOf':
        return comparison.values.length === 0 ? anyOf([]) : this.equalsAny(expression, comparison.values)
      case 'noneOf':
        return sql`NOT (${this.equalsAny(expression, comparison.values)})`
      case 'range':
        return allOf(comparison.bounds.map((bound) => this.within(expression, bound)))
      case 'like': {
        const pattern = likePatternOf(this.codec, comparison.pattern)
        if (this.filterDialect.refusesNul && pattern.includes('\0')) return equalsNothing(expression)
        return this.filterDialect.like(expression, pattern, comparison.ignoresCase, this.column)
      }
    }
  }

  private equalsAny(expression: Sql, given: readonly unknown[]): Sql {
    const values = given.map((value) => this.codec.transformed(value))
    const operands = values.flatMap((value) => (value === null ? [] : (this.operand(value) ?? [])))
    const compared = this.comparesAsText ? this.filterDialect.asText!(expression) : expression
    const equals = operands.length > 0 ? isIn(compared, operands) : equalsNothing(expression)
    return values.includes(null) ? anyOf([equals, sql`${expression} IS NULL`]) : equals
  }

  private within(expression: Sql, bound: Bound): Sql {
    const { path, column, type } = this
    if (this.comparesAsText) throw invalid(path, `is a range on a column of the type ${type}. Use Raw()`)
    const value = this.codec.transformed(bound.limit)
    const operand = value === null ? undefined : this.operand(value)
    if (!operand)
      throw invalid(
        path,
        `has a range that ends at ${describe(bound.limit)}. Pass a value that the column can hold`,
      )
    if (type !== 'enum' || !column.enum) return sql`${expression} ${raw(bound.sign)} ${operand}`
    // MySQL sorts an enum as it is declared, but would compare it as text.
    const members = column.enum.map(String)
    const place = members.indexOf(String(value))
    const inside = members.filter((_, i) => isWithin(bound, i - place))
    return inside.length > 0 ? isIn(expression, inside) : equalsNothing(expression)
  }

  /** A value after the column's transformer, bound. Undefined if no row can hold it. */
  private operand(value: unknown): Sql | undefined {
    const { column, filterDialect, type } = this
    const scalar = this.codec.operandOf(value)
    if (/binary|blob|bytea/.test(type))
      return sql`${value instanceof Uint8Array ? Buffer.from(value) : Buffer.from(String(value))}`
    switch (this.codec.kind) {
      case 'integer':
      case 'bigint':
      case 'decimal':
        return filterDialect.number(numberOf(scalar as Decimal), column)
      case 'boolean':
        return sql`${scalar}`
      case 'date':
        return filterDialect.text(scalar as string, column)
      case 'timestamp':
        return typeof value === 'string' && TIMESTAMP.test(value) && startsWithDay(value)
          ? filterDialect.text(value, column)
          : this.time(scalar as Date)
    }
    const text = value instanceof Uint8Array ? (scalar as string) : String(value)
    if (type === 'uuid' || type === 'uniqueidentifier')
      return UUID.test(text) ? sql`${text.replace(UUID, '$1-$2-$3-$4-$5')}` : undefined
    if (filterDialect.refusesNul && text.includes('\0')) return undefined
    if (type === 'enum' && column.enum && !column.enum.map(String).includes(text)) return undefined
    if (this.isTimeOfDay && !TIME.test(text))
      throw invalid(this.path, `has the time ${describe(value)}. Pass one such as '09:30:00'`)
    if (scalar instanceof Date) return this.time(scalar)
    const keepsType = !this.comparesAsText && !column.enum && typeof scalar !== 'string'
    if (keepsType) return sql`${scalar instanceof Decimal ? numberOf(scalar) : scalar}`
    return filterDialect.text(text, column)
  }

  private time(value: Date): Sql {
    const year = value.getUTCFullYear()
    if (year >= 1 && year <= 9999) return this.filterDialect.time(value, this.column)
    throw invalid(this.path, `has the date ${describe(value)}. Pass one from the years 1 to 9999`)
  }

  private ownSql(expression: Sql, operator: FindOperator<unknown>): Sql {
    const { path, filterDialect } = this
    if (operator.type === 'raw') {
      const column = expression.texts.join('')
      const text = operator.getSql?.(column) ?? `${column} = ${String(operator.value)}`
      return sql`(${bindNamedParameters(text, operator.objectLiteralParameters ?? {})})`
    }
    if (
      operator.type !== 'jsonContains' ||
      !filterDialect.jsonContains ||
      !/json/.test(String(this.column.type))
    )
      throw invalid(
        path,
        `has the operator ${operator.type}, which this column does not take. For JSON, pass a nested object`,
      )
    const json = jsonTextOf(path, this.codec.transformed(parsed(operator.value)))
    // These are the escapes of U+0000 and of lone surrogates, which `jsonb` cannot hold.
    const isHeld = !/\\u(0000|d[89a-f])/.test(json.replaceAll('\\\\', ''))
    return isHeld ? filterDialect.jsonContains(expression, json) : equalsNothing(expression)
  }

  private get isTimeOfDay(): boolean {
    return /^time(tz| with.*)?$/.test(this.type)
  }

  private get isSpatial(): boolean {
    return dataSourceOf(this.path.metadata).driver.spatialTypes.some((type) => type === this.type)
  }

  /** Whether only the database knows what values of this type look like, and fails on any other. */
  private get comparesAsText(): boolean {
    const { column, type } = this
    const isChecked =
      this.codec.kind !== 'other' || this.isTimeOfDay || /char|text/.test(type) || !!column.enum
    // A view's or a virtual column may have no type.
    return !!this.filterDialect.asText && !isChecked && typeof column.type === 'string' && type !== ''
  }
}

/** A pattern after the column's transformer, which may change its case. */
export function likePatternOf(codec: ValueCodec, pattern: string): string {
  const transformed = codec.holdsText ? codec.transformed(pattern) : pattern
  return typeof transformed === 'string' ? transformed : pattern
}

/** False, and for NULL unknown, as a comparison with a value that no row has. */
function equalsNothing(expression: Sql): Sql {
  return sql`CASE WHEN ${expression} IS NOT NULL THEN 0 END = 1`
}

/** A finite double, or the digits themselves if they are more exact and every database can read them. */
function numberOf({ digits }: Decimal): number | string {
  const number = Math.max(-Number.MAX_VALUE, Math.min(Number(digits), Number.MAX_VALUE))
  const count = /^-?\d+(\.\d{1,30})?$/.test(digits) ? digits.replace(/\D/g, '').length : 0
  const isRounded = count > 15 && (String(number) !== digits || Math.abs(number) > Number.MAX_SAFE_INTEGER)
  return isRounded && count <= 38 ? digits : number
}

/** `find()` takes JSON as text too. */
function parsed(value: unknown): unknown {
  try {
    return typeof value === 'string' ? JSON.parse(value) : value
  } catch {
    return value
  }
}
