import { toSortableText } from '../../definition/sortable-text'
import { presentItems } from '../../definition/standalone-field'
import { ValueCodec } from '../../definition/value-codec'
import type { ResultRow } from '../../dialects/send-query'
import { columnOf, type FieldPath } from '../../indexing/filter/field-path'
import {
  invalid,
  isRelated,
  type Condition,
  type FieldCondition,
  type Filter,
} from '../../indexing/filter/filter'
import { JoinedRows, seenFrom, type JoinedTable } from '../../indexing/filter/joined-rows'
import { jsonTextOf } from '../../indexing/filter/json-text'
import { sql, type Sql } from '../../sql/sql'
import { holdsText } from '../../typeorm/column-kind'
import { holdsJson, isComposite } from '../../typeorm/column-shape'
import { entityValueOf } from '../../typeorm/column-value'
import { entryOf } from '../../util/collections'
import { isBranch, leavesOf, testOfTree } from '../../util/tree'
import type { Target } from './field-source'
import { itemsTest, OBJECT } from './value-test'

type Items = string[] | null

/** A condition that Node decides, on values that it reads from the entity's table. */
export interface RowTest {
  /** Selects the rows of the entities, by their keys. An entity may have several, and one must pass. */
  select: Sql
  names: readonly string[]
  passes: (row: ResultRow) => boolean
  /** If set, the entity passes only when none of its rows does. */
  isNegated: boolean
}

/** Whether databases would disagree on a condition, or could not test it: it is about JSON, a list or the order of text. */
export function needsNode(condition: Condition): boolean {
  if (isRelated(condition)) return leavesOf(condition.where).some(needsNode)
  const { path, comparison } = condition
  const column = columnOf(path)
  if (comparison.kind === 'sql') return path.inside.length > 0
  const isRange = comparison.kind === 'range'
  if (column.isArray) return isRange || !!column.transformer || holdsJson(column)
  // Only the driver knows how it writes a Date into a text column.
  const isTextRange =
    isRange && holdsText(column) && !comparison.bounds.some(({ limit }) => limit instanceof Date)
  return isComposite(column) || isTextRange
}

export function rowTestOf(target: Target, filter: Filter): RowTest {
  const rows = new JoinedRows(target.connections.data.runner.manager, target.metadata)
  const readers = new Map<string, (row: ResultRow) => Items>()
  const testOf = (tree: Filter, table: JoinedTable): RowTest['passes'] =>
    testOfTree(tree, (condition: Condition) => {
      if (!needsNode(condition)) {
        const name = rows.select(sql`CASE WHEN ${rows.condition(condition, table)} THEN 1 ELSE 0 END`)
        return (row: ResultRow) => Number(row[name]) === 1
      }
      const own = seenFrom(table.depth, condition)
      if (!isRelated(own)) return fieldTest(own, rows.select(rows.column(own.path, table)))
      if (!own.isNegated) return testOf(own.where, rows.follow(table, own.relations))
      throw invalid(
        own,
        'denies JSON, a list or a range of text in a to-many relation within another. Use query()',
      )
    })
  const fieldTest = (condition: FieldCondition, name: string): RowTest['passes'] => {
    const { path } = condition
    const column = columnOf(path)
    const codec = new ValueCodec(path.field, path.inside.length > 0 ? undefined : column, isComposite(column))
    const read = entryOf(readers, `${name} ${path.field}`, () => itemsReader(path, codec, name))
    const passes = itemsTest(target.index, codec, condition)
    return (row) => passes(read(row))
  }

  const whole = isBranch(filter) ? filter : seenFrom(0, filter)
  const isNegated = !isBranch(whole) && isRelated(whole) && whole.isNegated
  const passes = testOf(isNegated ? { ...whole, isNegated: false } : whole, rows.root)
  return { ...rows.statement(), passes, isNegated }
}

/** Reads a field's values from the column `name` of a row, once for all the conditions on them. */
function itemsReader(path: FieldPath, codec: ValueCodec, name: string): (row: ResultRow) => Items {
  const column = columnOf(path)
  const itemsIn = (value: unknown): Items => {
    if (value === null) return null
    if (!codec.mayBeList) return [toSortableText((value as string | Buffer).toString())]
    const values = path.inside.reduce(propertyOfEach, presentItems([entityValueOf(column, value)]))
    return values.map((one) => codec.itemOf(one) ?? OBJECT + jsonTextOf(path, one))
  }
  let latest: { row: ResultRow; items: Items } | undefined
  return (row) => (latest?.row === row ? latest : (latest = { row, items: itemsIn(row[name]) })).items
}

function propertyOfEach(owners: unknown[], property: string): unknown[] {
  const has = (owner: unknown): boolean =>
    !(property in Object.prototype) || Object.hasOwn(owner as object, property)
  return presentItems(owners.filter(has).map((owner) => (owner as Record<string, unknown>)[property]))
}
