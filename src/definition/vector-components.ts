import { isAnyArrayBuffer, isUint8Array } from 'node:util/types'
import { describe } from '../util/arguments'
import { isNumeric } from './sortable-text'

/**
 * The components of a vector, in any form that a model or a driver gives: an array, a typed array, text such as
 * "[1,2]", or the bytes of 32-bit floats. `refuse` gets a complaint with its cure.
 */
export function readComponents(
  given: unknown,
  dimensions: number,
  refuse: (complaint: string) => never,
): Float64Array {
  const list =
    listOf(given, dimensions) ?? refuse(`is ${describe(given)}. Use an array of ${dimensions} numbers`)
  if (list.length !== dimensions) {
    refuse(
      `has the length ${list.length}, and the field has ${dimensions} dimensions. ` +
        'Use one model for rows and queries, and give the field its number of dimensions',
    )
  }
  const components = new Float64Array(dimensions)
  let isZero = true
  for (let i = 0; i < dimensions; i++) {
    const one = list[i]
    components[i] =
      typeof one === 'number' ? one : typeof one === 'string' && isNumeric(one.trim()) ? +one : NaN
    if (!Number.isFinite(components[i]))
      refuse(`has ${describe(one)} at position ${i}. Use only finite numbers`)
    isZero &&= components[i] === 0
  }
  if (isZero) refuse('is all zeros, and so has no direction. Use a real embedding, or none')
  return components
}

function listOf(given: unknown, dimensions: number): ArrayLike<unknown> | undefined {
  if (typeof given === 'string') return /^\s*[[{](.*)[\]}]\s*$/s.exec(given)?.[1].split(',')
  const bytes = isAnyArrayBuffer(given) ? new Uint8Array(given) : given
  // The copy starts at an address that floats can be read from.
  if (
    isUint8Array(bytes) &&
    bytes.length % 4 === 0 &&
    (Buffer.isBuffer(bytes) || bytes.length !== dimensions)
  )
    return new Float32Array(new Uint8Array(bytes).buffer)
  return Array.isArray(given) || (ArrayBuffer.isView(given) && 'length' in given)
    ? (given as ArrayLike<unknown>)
    : undefined
}
