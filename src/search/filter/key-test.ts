import { fromSortableKey, isInteger, isUuid, toSortableKey } from '../../definition/sortable-key'
import { Decimal } from '../../definition/sortable-text'
import { ValueCodec } from '../../definition/value-codec'
import { filterDialectFor } from '../../dialects/filter-dialect'
import { KeySet } from '../../engine/segment/key-set'
import {
  isRelated,
  isWithin,
  type Condition,
  type FieldCondition,
  type Filter,
} from '../../indexing/filter/filter'
import { kindOf } from '../../typeorm/column-kind'
import { dataSourceOf } from '../../typeorm/data-source-of'
import { databaseTypeOf, type ColumnMetadata } from '../../typeorm/metadata'
import { ascending } from '../../util/collections'
import { leavesOf, partsOf, testOfTree } from '../../util/tree'
import type { Target } from './field-source'

/** A condition that a document's key decides. */
export interface KeyTest {
  passesKey: (key: string) => boolean
  /**
   * Set if the condition names some keys, and gives all others the same verdict. Only the named ones then need
   * testing.
   */
  named?: { keys: KeySet; othersPass: boolean }
}

/** A condition on one part of the key. Parts are sortable keys of their own. */
interface PartTest {
  position: number
  holds: (part: string) => boolean
  /** For an equality, the parts for which it holds. */
  parts?: ReadonlySet<string>
}

export function hasOneOf(keys: KeySet): KeyTest {
  return { passesKey: (key) => keys.has(key), named: { keys, othersPass: false } }
}

/** Whether the keys decide a condition exactly as the database would. */
export function isDecidedByKey(target: Target, condition: Condition): boolean {
  return partTestOf(target, condition) !== undefined
}

/** `filter` as one test. Each of its conditions must be `isDecidedByKey`. */
export function keyTestOf(target: Target, filter: Filter): KeyTest {
  const width = target.index.keys.columns.length
  const testOf = (condition: Condition): PartTest => partTestOf(target, condition)!
  const passes = testOfTree(filter, (condition: Condition) => {
    const { position, holds } = testOf(condition)
    return (parts: readonly string[]) => holds(parts[position]) !== condition.isNegated
  })
  if (width > 1) {
    const keys = partsOf('any', filter).map((one) => wholeKeysOf(partsOf('all', one), width, testOf))
    const passesKey = (key: string): boolean =>
      passes(fromSortableKey(key).map((part) => toSortableKey([part])))
    return keys.includes(undefined) ? { passesKey } : hasOneOf(KeySet.of(keys.flatMap((own) => own!)))
  }
  const sets = leavesOf(filter).map((leaf) => testOf(leaf).parts)
  const passesKey = (key: string): boolean => passes([key])
  if (sets.includes(undefined)) return { passesKey }
  // No document has an empty key, so testing that key gives the verdict for all that the filter does not name.
  return {
    passesKey,
    named: { keys: KeySet.of(sets.flatMap((set) => [...set!])), othersPass: passesKey('') },
  }
}

/** The spellings of one composite key, if `filters` give one value for each of its parts and say nothing else. */
function wholeKeysOf(
  filters: readonly Filter[],
  width: number,
  testOf: (condition: Condition) => PartTest,
): string[] | undefined {
  const tests = filters.flatMap((one) => ('parts' in one || one.isNegated ? [] : testOf(one)))
  if (filters.length !== width) return undefined
  let keys = ['']
  for (let position = 0; position < width; position++) {
    const parts = tests.find((test) => test.position === position)?.parts
    // A UUID has two spellings. Longer lists would multiply.
    if (!parts || parts.size > 2) return undefined
    keys = keys.flatMap((key) => [...parts].map((part) => key + part))
  }
  return keys
}

const partTests = new WeakMap<Condition, PartTest | undefined>()

function partTestOf({ index }: Target, condition: Condition): PartTest | undefined {
  if (isRelated(condition)) return undefined
  const { relations, inside, column } = condition.path
  if (!column?.isPrimary || relations.length + inside.length > 0) return undefined
  const position = index.keys.columns.findIndex(({ propertyPath }) => propertyPath === column.propertyPath)
  if (!partTests.has(condition)) partTests.set(condition, compile(condition, column, position))
  return partTests.get(condition)
}

function compile(
  { path, comparison }: FieldCondition,
  column: ColumnMetadata,
  position: number,
): PartTest | undefined {
  const spell = spellerOf(new ValueCodec(path.field, column), column)
  if (!spell) return undefined
  if (comparison.kind === 'oneOf') {
    const spellings = comparison.values.map(spell)
    if (spellings.includes(undefined)) return undefined
    const parts = new Set(spellings.flatMap((own) => own!.map((part) => toSortableKey([part]))))
    return { position, parts, holds: (part) => parts.has(part) }
  }
  // Databases disagree on the order of text and of UUIDs.
  if (comparison.kind !== 'range' || !holdsIntegers(column)) return undefined
  const { bounds } = comparison
  const limits = bounds.map(({ limit }) => spell(limit))
  if (limits.includes(undefined)) return undefined
  const ends = limits.map((limit) => toSortableKey(limit!))
  return { position, holds: (part) => bounds.every((bound, i) => isWithin(bound, ascending(part, ends[i]))) }
}

/**
 * Gives the key parts that equal a filter's value, or undefined where only the database knows them. There is none for a
 * column with a collation or a type of its own.
 */
function spellerOf(
  codec: ValueCodec,
  column: ColumnMetadata,
): ((given: unknown) => string[] | undefined) | undefined {
  const type = databaseTypeOf(column)
  if (holdsIntegers(column)) {
    return (given) => {
      const value = codec.transformed(given)
      const number = value === null ? undefined : codec.operandOf(value)
      return number instanceof Decimal && isInteger(number.digits) ? [number.digits] : undefined
    }
  }
  const isNativeUuid = type === 'uuid' || type === 'uniqueidentifier'
  const { comparesTextExactly } = filterDialectFor(dataSourceOf(column.entityMetadata))
  const isExactText =
    comparesTextExactly && !column.collation && /^(character varying|varchar|text)$/.test(type)
  if (column.isArray || !(isNativeUuid || isExactText)) return undefined
  return (given) => {
    const value = codec.transformed(given)
    if (typeof value !== 'string') return undefined
    if (isExactText) return [value]
    return isUuid(value) ? [value.toLowerCase(), value.toUpperCase()] : undefined
  }
}

/** MySQL pads those of a ZEROFILL column, which makes them text. */
function holdsIntegers(column: ColumnMetadata): boolean {
  const isPadded = 'zerofill' in column && column.zerofill === true
  return ['integer', 'bigint'].includes(kindOf(column)) && !column.isArray && !isPadded
}
