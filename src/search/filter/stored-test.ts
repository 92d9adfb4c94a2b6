import type { IndexDefinition } from '../../definition/index-definition'
import type { StandaloneFieldDefinition } from '../../definition/standalone-field'
import { isRelated, type Condition, type FieldCondition, type Filter } from '../../indexing/filter/filter'
import { FilterReader } from '../../indexing/filter/read-filter'
import { leavesOf, testOfTree } from '../../util/tree'
import type { Target } from './field-source'
import { itemsTest } from './value-test'

/** Whether a document passes, by the text that the index stores for one of its fields. */
export type StoredTest = (stored: string | null) => boolean

/** The standalone field whose values decide a condition, if there is one. */
export function decidingField(
  index: IndexDefinition,
  condition: Condition,
): StandaloneFieldDefinition | undefined {
  if (isRelated(condition)) return undefined
  const { path, comparison } = condition
  const field =
    index.standalone.find(({ name }) => name === path.field) ??
    index.standalone.find(({ fullName }) => fullName === path.fullName)
  if (!field || !path.column) return field
  // Only the database knows how it spells these as text.
  const needsSpelling =
    comparison.kind === 'like' && ['decimal', 'boolean', 'timestamp', 'binary'].includes(field.kind)
  return comparison.kind === 'sql' || needsSpelling ? undefined : field
}

/** `filter` as one test. `field` must decide all of its conditions. */
export function storedTest(
  index: IndexDefinition,
  field: StandaloneFieldDefinition,
  filter: Filter,
): StoredTest {
  const passes = testOfTree(filter, (condition: Condition) =>
    itemsTest(index, field, condition as FieldCondition),
  )
  return (stored) => passes(stored === null ? null : field.itemsOf(stored))
}

/** What `where(field, condition)` would test. Undefined if it takes more than the field's stored values. */
export function valueTestOf(
  { connections, metadata, index }: Target,
  field: StandaloneFieldDefinition,
  condition: unknown,
): StoredTest | undefined {
  const filter = new FilterReader(metadata, connections.context.settings.limits).read([
    { field: field.name, condition },
  ])
  const isOwn = leavesOf(filter).every((leaf) => decidingField(index, leaf) === field)
  return isOwn ? storedTest(index, field, filter) : undefined
}
