import { memoized } from '../util/once'
import { databaseTypeOf, type ColumnMetadata } from './metadata'

export type ColumnKind =
  'integer' | 'bigint' | 'decimal' | 'boolean' | 'date' | 'timestamp' | 'uuid' | 'binary' | 'other'

const KINDS: [ColumnKind, RegExp][] = [
  ['bigint', /^(bigint|int8|unsigned big int)$/],
  ['integer', /^(integer|int[24]?|(tiny|small|medium)int)$/],
  ['decimal', /^(decimal|dec|numeric|fixed|real|float[48]?|double( precision)?)$/],
  ['date', /^date$/],
  ['timestamp', /^(timestamp|(small)?datetime)/],
  ['uuid', /^(uuid|uniqueidentifier)$/],
  ['binary', /^(bytea|(var)?binary|(tiny|medium|long)?blob)$/],
]

/** What a column holds, whichever database's name its type goes by. */
export const kindOf = memoized(classify)

/** Whether it holds one text, which is no enum's. */
export function holdsText(column: ColumnMetadata): boolean {
  const isText = column.type === String || /char|text|clob/.test(String(column.type))
  return isText && !column.isArray && kindOf(column) === 'other'
}

function classify(column: ColumnMetadata): ColumnKind {
  if (column.type === Boolean || column.type === 'boolean' || column.type === 'bool') return 'boolean'
  if (column.generationStrategy === 'uuid') return 'uuid'
  const type = typeof column.type === 'string' ? column.type : databaseTypeOf(column)
  return KINDS.find(([, pattern]) => pattern.test(type))?.[0] ?? 'other'
}
