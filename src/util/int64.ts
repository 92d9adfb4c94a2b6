import { ascending } from './collections'

/** A 64-bit integer: a number where that is exact, otherwise its digits. Equal values are `===`. */
export type Int64 = number | string

export function int64(value: string | number | bigint): Int64 {
  const number = Number(value)
  return Number.isSafeInteger(number) ? number : String(value)
}

export function compareInt64(a: Int64, b: Int64): number {
  return Number(a) - Number(b) || (a === b ? 0 : ascending(BigInt(a), BigInt(b)))
}

/*
 * In loops over postings a number is two signed halves of 32 bits, which fit typed arrays and need no BigInt.
 */
export function highOf(value: Int64): number {
  return typeof value === 'number' ? Math.floor(value / 2 ** 32) | 0 : Number(BigInt(value) >> 32n)
}

export function lowOf(value: Int64): number {
  return typeof value === 'number' ? value | 0 : Number(BigInt.asIntN(32, BigInt(value)))
}

/** The nearest double. */
export function roundInt64(high: number, low: number): number {
  return high * 2 ** 32 + (low >>> 0)
}

export function joinInt64(high: number, low: number): Int64 {
  const rounded = roundInt64(high, low)
  return Number.isSafeInteger(rounded) ? rounded : String((BigInt(high) << 32n) + BigInt(low >>> 0))
}

export function compareHalves(high: number, low: number, otherHigh: number, otherLow: number): number {
  return high - otherHigh || (low >>> 0) - (otherLow >>> 0)
}
