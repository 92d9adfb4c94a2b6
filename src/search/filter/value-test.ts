import { collatorFor } from '../../analysis/languages'
import type { IndexDefinition } from '../../definition/index-definition'
import { Decimal, fromSortableText } from '../../definition/sortable-text'
import type { ValueCodec } from '../../definition/value-codec'
import { likePatternOf } from '../../indexing/filter/column-sql'
import { invalid, isWithin, type Bound, type FieldCondition } from '../../indexing/filter/filter'
import { jsonTextOf } from '../../indexing/filter/json-text'
import { describe, isPlainObject } from '../../util/arguments'
import { ascending } from '../../util/collections'
import { likeTest } from './like-pattern'
import { compareItems, itemOf, numberSpeltBy } from './value-order'

type ItemTest = (item: string) => boolean

/** Starts an object within JSON, where the first letter of a sortable text names its type. */
export const OBJECT = 'o'

/** A condition as a test of a row's values, each as sortable text. They are `null` for a NULL. */
export function itemsTest(
  index: IndexDefinition,
  codec: ValueCodec,
  condition: FieldCondition,
): (items: readonly string[] | null) => boolean {
  const { comparison, isNegated } = condition
  const { passes, takesNull } = itemTestOf(index, codec, condition)
  // As in SQL, a NULL fails both a comparison and its negation, unless there is nothing to compare it with.
  const isDecided =
    codec.mayBeList || takesNull || (comparison.kind === 'oneOf' && comparison.values.length === 0)
  const whenEmpty = !!takesNull !== isNegated
  return (items) =>
    items?.length ? items.some(passes) !== isNegated : whenEmpty && (isDecided || items !== null)
}

function itemTestOf(
  index: IndexDefinition,
  codec: ValueCodec,
  condition: FieldCondition,
): { passes: ItemTest; takesNull?: boolean } {
  const { path, comparison } = condition
  switch (comparison.kind) {
    case 'null':
      return { passes: () => false, takesNull: true }
    case 'oneOf':
    case 'noneOf': {
      const texts = new Set(
        comparison.values.flatMap((value) =>
          codec.isUntyped && path.end === 'column' && isPlainObject(value)
            ? OBJECT + jsonTextOf(path, value)
            : codec.readingsOf(value),
        ),
      )
      // A getter may give a decimal as the driver does, and "700.00" is 700.
      const numbers = new Set(codec.isUntyped ? comparison.values.filter(Number.isFinite) : [])
      const equals: ItemTest = (item) =>
        texts.has(item) || (numbers.size > 0 && numbers.has(numberSpeltBy(item)))
      return comparison.kind === 'oneOf'
        ? { passes: equals, takesNull: texts.has(null) }
        : { passes: (item) => !equals(item) }
    }
    case 'range': {
      const tests = comparison.bounds.map((bound) => boundTest(index, codec, condition, bound))
      return { passes: (item) => tests.every((test) => test(item)) }
    }
    case 'like': {
      const matches = likeTest(likePatternOf(codec, comparison.pattern), comparison.ignoresCase)
      const textOf = (value: unknown): string => (value instanceof Decimal ? value.digits : String(value))
      return { passes: (item) => 'sn'.includes(item[0]) && matches(textOf(fromSortableText(item))) }
    }
    case 'sql':
      throw invalid(
        path,
        `has the operator ${comparison.operator.type}, which only a whole column takes. Use values, ranges or Like()`,
      )
  }
}

/**
 * A limit such as '700' can be read as text or as a number. An item is compared with the reading of its own type, and
 * fails if there is none.
 */
function boundTest(
  index: IndexDefinition,
  codec: ValueCodec,
  { path }: FieldCondition,
  bound: Bound,
): ItemTest {
  const { limit } = bound
  const readings = codec.readingsOf(limit).filter((reading) => reading !== null)
  if (readings.length === 0)
    throw invalid(path, `has a range that ends at ${describe(limit)}. Pass a value that the column can hold`)
  const text = readings.find((reading) => reading[0] === 's')
  if (text === undefined)
    return (item) => readings.some((own) => own[0] === item[0] && isWithin(bound, ascending(item, own)))
  const collator = collatorFor(index.analyser.language)
  const isNumber = codec.isUntyped && (typeof limit === 'number' || typeof limit === 'bigint')
  const end = isNumber ? { stored: text, number: Number(limit) } : itemOf(codec, text)
  return (stored) => {
    if (stored[0] !== 's')
      return readings.some((own) => own[0] === stored[0] && isWithin(bound, ascending(stored, own)))
    const item = itemOf(codec, stored)
    return (!isNumber || item.number !== undefined) && isWithin(bound, compareItems(item, end, collator))
  }
}
