import { inspect } from 'node:util'
import { SearchError, type SearchErrorCode } from './search-error'

/** A short rendering of a value for an error message. */
export function describe(value: unknown): string {
  return inspect(value, { depth: 1, maxArrayLength: 5, maxStringLength: 60, breakLength: Infinity })
}

export function assertInteger(name: string, value: unknown, minimum: number): void {
  if (Number.isSafeInteger(value) && (value as number) >= minimum) return
  const cure = typeof value === 'string' ? ' Convert text from a request with Number() first.' : ''
  throw new SearchError(
    'INVALID_ARGUMENT',
    `${name} must be an integer of at least ${minimum}, but is ${describe(value)}.${cure}`,
  )
}

export function assertOneOf(
  name: string,
  value: unknown,
  allowed: readonly unknown[],
  code: SearchErrorCode = 'INVALID_ARGUMENT',
): void {
  if (allowed.includes(value)) return
  throw new SearchError(
    code,
    `${name} is ${describe(value)}. Use one of: ${allowed.map(describe).join(', ')}.`,
  )
}

export function assertFunction(name: string, value: unknown): void {
  if (typeof value !== 'function')
    throw new SearchError('INVALID_ARGUMENT', `${name} must be a function, but is ${describe(value)}.`)
}

export function assertOptions(owner: string, options: unknown): void {
  if (typeof options === 'object' && options !== null && !Array.isArray(options)) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `The options of ${owner} must be an object, but are ${describe(options)}.`,
  )
}

/** Catches a misspelt option, which would otherwise be ignored in silence. */
export function assertKnownOptions(owner: string, options: object, known: readonly string[]): void {
  assertOptions(owner, options)
  for (const name of Object.keys(options)) assertOneOf(`An option of ${owner}`, name, known)
}

/** An object literal, from this realm or another. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === null || Object.getPrototypeOf(prototype) === null
}
