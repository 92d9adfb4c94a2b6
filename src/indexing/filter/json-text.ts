import { describe, isPlainObject } from '../../util/arguments'
import { ascending } from '../../util/collections'
import type { FieldPath } from './field-path'
import { invalid } from './filter'

/** A value as JSON with its properties in order, so that equal objects have equal texts. */
export function jsonTextOf(path: FieldPath, value: unknown): string {
  const inOrder = (_: string, inner: unknown): unknown => {
    if (inner === undefined) throw new TypeError('JSON has no undefined')
    return isPlainObject(inner)
      ? Object.fromEntries(Object.entries(inner).sort(([a], [b]) => ascending(a, b)))
      : inner
  }
  try {
    return JSON.stringify(value, inOrder) ?? 'null'
  } catch {
    throw invalid(path, `has the value ${describe(value)}. Pass one that JSON can hold`)
  }
}
