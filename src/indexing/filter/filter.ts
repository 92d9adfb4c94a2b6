import type { FindOperator } from 'typeorm'
import type { RelationMetadata } from '../../typeorm/metadata'
import { SearchError } from '../../util/search-error'
import type { Tree } from '../../util/tree'
import type { FieldPath } from './field-path'

/** One end of a range. */
export interface Bound {
  sign: '<' | '<=' | '>' | '>='
  limit: unknown
}

/** What a value must be. A list passes if one of its items does, and is `null` if it has none. */
export type Comparison =
  | { kind: 'null' }
  | { kind: 'oneOf' | 'noneOf'; values: readonly unknown[] }
  | { kind: 'range'; bounds: readonly Bound[] }
  | { kind: 'like'; pattern: string; ignoresCase: boolean }
  | { kind: 'sql'; operator: FindOperator<unknown> }

/** A condition on the values of one field. */
export interface FieldCondition {
  path: FieldPath
  comparison: Comparison
  isNegated: boolean
}

/**
 * Holds if one row at the end of `relations` passes the whole of `where`. As in `find()`, a relation without rows
 * counts as one row of NULLs.
 */
export interface RelatedCondition {
  field: string
  /** From the searched entity. The last is a to-many relation. */
  relations: readonly RelationMetadata[]
  where: Filter
  isNegated: boolean
}

export type Condition = FieldCondition | RelatedCondition

/** What a `where` means, before it is settled who decides each part. */
export type Filter = Tree<Condition>

export function isRelated(condition: Condition): condition is RelatedCondition {
  return 'where' in condition
}

/** Whether a value lies within a bound, given the result of comparing it with the limit. */
export function isWithin({ sign }: Bound, order: number): boolean {
  return order === 0 ? sign.length === 2 : sign[0] === '<' ? order < 0 : order > 0
}

export function invalid({ field }: Pick<FieldPath, 'field'>, complaint: string): SearchError {
  return new SearchError('INVALID_FILTER', `The filter on "${field}" ${complaint}.`)
}
