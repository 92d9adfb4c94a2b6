import { InstanceChecker, type EntityMetadata, type FindOperator } from 'typeorm'
import { kindOf } from '../../typeorm/column-kind'
import { holdsJson } from '../../typeorm/column-shape'
import { describe, isPlainObject } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { branch, isBranch, not, partsOf } from '../../util/tree'
import type { SearchLimits } from '../settings'
import { depthOfLists, pathOf, type FieldPath } from './field-path'
import { invalid, isRelated, type Bound, type Comparison, type Filter } from './filter'
import { assertAtMost, FilterSize, FIXED_LIMITS } from './limits'

/** What one `where` was given for a field. Without a field, it is an array of objects of which one must hold. */
export interface FieldFilter {
  field: string | undefined
  condition: unknown
}

/** A field, and how many relations on the way to it the enclosing objects have followed to one row. */
interface Place {
  path: FieldPath
  depth: number
}

const SIGNS: Record<string, readonly Bound['sign'][] | undefined> = {
  lessThan: ['<'],
  lessThanOrEqual: ['<='],
  moreThan: ['>'],
  moreThanOrEqual: ['>='],
  between: ['>=', '<='],
}

/** Turns what `where()` and `find()` take into a tree. It changes none of the caller's objects. */
export class FilterReader {
  private readonly size: FilterSize

  constructor(
    private readonly metadata: EntityMetadata,
    limits: Required<SearchLimits>,
    /** Whether an array for an array column is its whole value, as in `find()`, and not a choice of items. */
    private readonly takesArraysWhole = false,
  ) {
    this.size = new FilterSize(limits)
  }

  read(filters: readonly FieldFilter[]): Filter {
    for (const { condition } of filters) this.size.addValue(condition)
    const parts = filters.map(({ field, condition }) =>
      field === undefined ? this.choice(condition as unknown[]) : this.field(field, 0, condition),
    )
    return branch('all', parts)
  }

  private choice(wheres: readonly unknown[]): Filter {
    const branches = Array.from(wheres).flatMap((where) => {
      if (!isObject(where)) {
        throw new SearchError(
          'INVALID_FILTER',
          `Each item of an array of filters must be an object of filters, but one is ${describe(where)}.`,
        )
      }
      const entries = Object.entries(this.plain(where))
      // As in `find()`, an empty one does not let every row pass.
      return entries.length === 0
        ? []
        : branch(
            'all',
            entries.map(([name, inner]) => this.field(name, 0, inner)),
          )
    })
    return branch(branches.length > 0 ? 'any' : 'all', branches)
  }

  private field(name: string, depth: number, condition: unknown): Filter {
    const place = { path: pathOf(this.metadata, name), depth }
    const isWhole = this.takesArraysWhole && Array.isArray(condition) && place.path.column?.isArray
    return isWhole ? this.sameItems(place, condition) : this.anyOf(place, [condition])
  }

  /** Values, nested objects, operators and lists of them, of which one must hold. */
  private anyOf(place: Place, conditions: readonly unknown[]): Filter {
    const [values, objects, parts]: [unknown[], object[], Filter[]] = [[], [], []]
    let takesNull = false
    const add = (given: unknown): void => {
      if (Array.isArray(given)) return Array.from(given).forEach(add)
      const one = valueOf(place.path, given)
      if (one === null) takesNull = true
      else if (InstanceChecker.isFindOperator(one)) parts.push(this.operator(place, one))
      else if (isObject(one) && leadsOn(place.path, one)) objects.push(one)
      else values.push(one)
    }
    add(conditions)
    if (takesNull) parts.push(this.leaf(place, { kind: 'null' }))
    if (objects.length > 0) parts.push(this.nested(place, objects))
    if (values.length > 0 || parts.length === 0) parts.push(this.leaf(place, { kind: 'oneOf', values }))
    return branch('any', parts)
  }

  private nested({ path, depth }: Place, objects: readonly object[]): Filter {
    const relations = path.relations.slice(0, Math.max(depth, depthOfLists(path.relations)))
    const branches = objects.map((object) => {
      // A class may declare properties that nobody has set.
      const entries = Object.entries(this.plain(object)).filter(
        ([, inner]) => inner !== undefined || isPlainObject(object),
      )
      if (entries.length === 0) throw widens(path, 'an empty object', 'Give it a property')
      return branch(
        'all',
        entries.map(([name, inner]) => this.field(`${path.field}.${name}`, relations.length, inner)),
      )
    })
    const where = branch('any', branches)
    // A single condition on one related value is the same as a condition on the list of those values, which a
    // standalone field can answer.
    if (relations.length === depth || partsOf('any', where).every(needsOneItem)) return where
    return { field: path.field, relations, where, isNegated: false }
  }

  private operator(place: Place, operator: FindOperator<unknown>): Filter {
    const operand: unknown = operator.child ?? operator.value
    const operands = Array.isArray(operand) ? Array.from<unknown>(operand) : [operand]
    switch (operator.type) {
      case 'isNull':
        return this.leaf(place, { kind: 'null' })
      case 'not':
        return not(this.anyOf(place, operands))
      case 'equal':
        if (Array.isArray(operand)) return this.sameItems(place, operands)
        return isPlainObject(operand) && place.path.end === 'column'
          ? this.leaf(place, { kind: 'oneOf', values: operands })
          : this.anyOf(place, operands)
      case 'in':
      case 'any':
      case 'or':
      case 'arrayOverlap':
        return this.anyOf(place, operands)
      case 'and': {
        // In a list, one item must lie within all the bounds.
        const bounds = operands.flatMap((one) => boundsOf(place.path, one))
        const others = operands.filter((one) => !isRange(one)).map((one) => this.anyOf(place, [one]))
        if (operands.length === 0) throw widens(place.path, 'And() of nothing', 'Give it an operator')
        return branch(
          'all',
          bounds.length > 0 ? [this.leaf(place, { kind: 'range', bounds }), ...others] : others,
        )
      }
      case 'arrayContains':
        return this.everyItem(place, operands)
      case 'arrayContainedBy':
        return this.noOtherItem(place, operands)
      case 'like':
      case 'ilike': {
        const pattern = valueOf(place.path, operand)
        if (typeof pattern !== 'string')
          throw invalid(place.path, `has the pattern ${describe(pattern)}. Pass a string`)
        assertAtMost(pattern.length, FIXED_LIMITS.patternLength, 'characters in a pattern')
        return this.leaf(place, { kind: 'like', pattern, ignoresCase: operator.type === 'ilike' })
      }
      default:
        return isRange(operator)
          ? this.leaf(place, { kind: 'range', bounds: boundsOf(place.path, operator) })
          : this.leaf(place, { kind: 'sql', operator })
    }
  }

  private everyItem(place: Place, items: readonly unknown[]): Filter {
    if (items.length === 0) return not(this.anyOf(place, []))
    return branch(
      'all',
      items.map((item) => this.anyOf(place, [item])),
    )
  }

  private noOtherItem(place: Place, items: readonly unknown[]): Filter {
    const values = items.map((item) => valueOf(place.path, item)).filter((value) => value !== null)
    return not(this.leaf(place, { kind: 'noneOf', values }))
  }

  private sameItems(place: Place, items: readonly unknown[]): Filter {
    if (items.length === 0) return this.leaf(place, { kind: 'null' })
    return branch('all', [this.everyItem(place, items), this.noOtherItem(place, items)])
  }

  private leaf({ path }: Place, comparison: Comparison): Filter {
    if (path.end === 'embedded')
      throw invalid(path, 'is about an embedded. Pass an object with some of its properties')
    this.size.addCondition()
    return { path, comparison, isNegated: false }
  }

  /**
   * The properties of an object. `FilterSize` counted an instance of a class as one value, so its properties are
   * counted now.
   */
  private plain(object: object): object {
    if (isPlainObject(object)) return object
    const properties = { ...object }
    this.size.addValue(properties)
    return properties
  }
}

/** A value as it is compared: an entity stands for its key. */
function valueOf(path: FieldPath, given: unknown): unknown {
  // On SQL Server, `find()` wraps the values of an operator in place.
  const value: unknown = InstanceChecker.isMssqlParameter(given) ? given.value : given
  if (value === undefined)
    throw invalid(path, 'is undefined. Leave the filter out, or pass null to find empty values')
  if (path.end !== 'relation') return value
  if (typeof value === 'boolean' && kindOf(path.column!) !== 'boolean')
    throw widens(path, String(value), 'Use IsNull() or Not(IsNull())')
  if (!isObject(value)) return value
  const related = path.relations.at(-1)!.inverseEntityMetadata
  if (related.primaryColumns.length > 1)
    return isPlainObject(value) ? value : (related.getEntityIdMap(value) ?? {})
  const { propertyPath } = path.column!
  const key: unknown = (value as Record<string, unknown>)[propertyPath]
  if (isPlainObject(value))
    return Object.keys(value).length === 1 && ['string', 'number'].includes(typeof key) ? key : value
  const isEntity = typeof related.target === 'function' && value instanceof related.target
  return path.column!.getEntityValue(value) ?? (isEntity ? {} : value)
}

/** Whether `object` holds conditions on what lies behind the path. For a column's transformer, it is a value. */
function leadsOn({ end, column }: FieldPath, object: object): boolean {
  if (end === 'embedded') return true
  return end === 'column' ? holdsJson(column!) : isPlainObject(object)
}

function isObject(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  return !(value instanceof Date || ArrayBuffer.isView(value) || InstanceChecker.isFindOperator(value))
}

function isRange(condition: unknown): condition is FindOperator<unknown> {
  return InstanceChecker.isFindOperator(condition) && SIGNS[condition.type] !== undefined
}

function boundsOf(path: FieldPath, condition: unknown): Bound[] {
  if (!isRange(condition)) return []
  const operand: unknown = condition.child ?? condition.value
  return SIGNS[condition.type]!.map((sign, i) => {
    const limit = valueOf(path, condition.type === 'between' ? (operand as unknown[])[i] : operand)
    if (limit === null) throw invalid(path, 'has null as the end of a range. Pass a value, or use IsNull()')
    return { sign, limit }
  })
}

function needsOneItem(filter: Filter): boolean {
  return !isBranch(filter) && !isRelated(filter) && !filter.isNegated && filter.comparison.kind !== 'null'
}

function widens(path: FieldPath, what: string, cure: string): SearchError {
  return invalid(path, `is ${what}, which would let every row pass. ${cure}, or leave the filter out`)
}
