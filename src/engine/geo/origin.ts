import { HALF_TURN, onGrid, QUARTER_TURN, stepsApart, type Point } from './point'

/** The Earth counts as a sphere of its mean radius, in metres. That is within 0.6% of any true distance. */
export const EARTH_RADIUS = 6_371_008.8

export const RADIANS_PER_STEP = Math.PI / HALF_TURN

/** A point from which distances are measured. Other points are given as the two numbers of a `GridPoint`. */
export class Origin {
  readonly y: number
  readonly x: number
  readonly cosine: number

  constructor(point: Point) {
    const { y, x } = onGrid(point)
    this.y = y
    this.x = x
    this.cosine = cosineOfLatitude(y)
  }

  /** Along a great circle, by the haversine formula. */
  metresTo(y: number, x: number): number {
    const north = Math.sin(((y - this.y) * RADIANS_PER_STEP) / 2)
    const east = Math.sin((stepsApart(x, this.x) * RADIANS_PER_STEP) / 2)
    const haversine = north * north + this.cosine * cosineOfLatitude(y) * east * east
    return 2 * EARTH_RADIUS * Math.asin(Math.sqrt(Math.min(haversine, 1)))
  }
}

/** Exactly 0 at a pole, which `Math.cos` is not, so that no longitude counts there. */
function cosineOfLatitude(y: number): number {
  return Math.sin((QUARTER_TURN - Math.abs(y)) * RADIANS_PER_STEP)
}
