/** A place on the Earth, in degrees. */
export interface Point {
  lat: number
  lng: number
}

/**
 * A point in whole steps north of the equator and east of Greenwich. A step is at most 1.1 cm, and each number fits in 32
 * bits. The points of a search are rounded as those of the documents are, so one that lies on a box's edge stays on it.
 */
export interface GridPoint {
  y: number
  x: number
}

export const STEPS_PER_DEGREE = 10_000_000
export const QUARTER_TURN = 90 * STEPS_PER_DEGREE
export const HALF_TURN = 2 * QUARTER_TURN
export const FULL_TURN = 2 * HALF_TURN

/** A stored coordinate has six digits, which are the 40 characters from '0' on. */
const RADIX = 40
const DIGITS = 6
const ZERO = 48

export function onGrid({ lat, lng }: Point): GridPoint {
  return { y: Math.round(lat * STEPS_PER_DEGREE), x: Math.round(lng * STEPS_PER_DEGREE) }
}

export function inDegrees({ y, x }: GridPoint): Point {
  return { lat: y / STEPS_PER_DEGREE, lng: x / STEPS_PER_DEGREE }
}

/** How far apart two meridians are, the shorter way round. 180° east is 180° west. */
export function stepsApart(x: number, other: number): number {
  return HALF_TURN - Math.abs(HALF_TURN - Math.abs(x - other))
}

/** The text that a document stores, as one of its standalone values. */
export function encodePoint({ y, x }: GridPoint): string {
  return digitsOf(y + QUARTER_TURN) + digitsOf(x + HALF_TURN)
}

export function decodePoint(stored: string): GridPoint {
  return {
    y: numberAt(stored, 0) - QUARTER_TURN,
    x: numberAt(stored, DIGITS) - HALF_TURN,
  }
}

function digitsOf(number: number): string {
  const codes = new Array<number>(DIGITS)
  for (let i = DIGITS - 1, rest = number; i >= 0; i--, rest = Math.floor(rest / RADIX))
    codes[i] = ZERO + (rest % RADIX)
  return String.fromCharCode(...codes)
}

function numberAt(text: string, from: number): number {
  let number = 0
  for (let i = from; i < from + DIGITS; i++) number = number * RADIX + text.charCodeAt(i) - ZERO
  return number
}
