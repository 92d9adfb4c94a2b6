import { EARTH_RADIUS, RADIANS_PER_STEP, type Origin } from './origin'
import { FULL_TURN, HALF_TURN, onGrid, QUARTER_TURN, stepsApart, type Point } from './point'

/** What lies between two parallels, and at most `reach` east or west of the meridian `middle`. All are in steps. */
export interface Bounds {
  readonly south: number
  readonly north: number
  readonly middle: number
  readonly reach: number
}

/** A part of the Earth, with its edge. */
export interface Area {
  /** They have all of it, and are quicker to test. */
  readonly bounds: Bounds
  /** Takes the two numbers of a `GridPoint`. */
  contains(y: number, x: number): boolean
}

/** It runs eastwards from its first corner, across the 180th meridian if need be. */
export class Box implements Area {
  readonly bounds: Bounds

  constructor(southWest: Point, northEast: Point) {
    const from = onGrid(southWest)
    const to = onGrid(northEast)
    const reach = (to.x - from.x + (northEast.lng < southWest.lng ? FULL_TURN : 0)) / 2
    const middle = from.x + reach
    this.bounds = {
      south: from.y,
      north: to.y,
      middle: middle > HALF_TURN ? middle - FULL_TURN : middle,
      reach,
    }
  }

  contains(y: number, x: number): boolean {
    const { south, north, middle, reach } = this.bounds
    // A pole lies on every meridian.
    return y >= south && y <= north && (stepsApart(x, middle) <= reach || Math.abs(y) === QUARTER_TURN)
  }
}

/** Far more than rounding can change a haversine by, as a share of it. */
const MARGIN = 1e-9
/** About a metre, which is more than rounding can change a distance by. */
const SPARE_STEPS = 100

/**
 * The points within some metres of an origin.
 *
 * A distance takes four trigonometric functions, which cost more than scoring a posting. So its haversine is first bounded
 * from both sides by Taylor series. Only points close to the edge lie between the bounds, and are measured.
 */
export class Circle implements Area {
  readonly bounds: Bounds
  private readonly haversine: number
  private readonly sineOfOrigin: number

  constructor(
    private readonly origin: Origin,
    private readonly metres: number,
  ) {
    const angle = Math.min(metres / EARTH_RADIUS, Math.PI)
    this.bounds = boundsAround(origin, angle)
    this.haversine = Math.sin(angle / 2) ** 2
    this.sineOfOrigin = Math.sin(origin.y * RADIANS_PER_STEP)
  }

  contains(y: number, x: number): boolean {
    const { origin, haversine } = this
    const north = (y - origin.y) * RADIANS_PER_STEP
    const east = stepsApart(x, origin.x) * RADIANS_PER_STEP
    // The cosine of the point's latitude lies within `error` of `cosine`.
    const cosine = origin.cosine * (1 - (north * north) / 2) - this.sineOfOrigin * north
    const error = Math.abs(north) * north * north * (1 / 6)
    const most = (north * north + origin.cosine * (cosine + error) * east * east) / 4
    if (most < haversine * (1 - MARGIN)) return true
    const least = leastHaversine(north) + origin.cosine * (cosine - error) * leastHaversine(east)
    return least <= haversine * (1 + MARGIN) && origin.metresTo(y, x) <= this.metres
  }
}

/** The haversine of an angle `a` lies between `a²/4 - a⁴/48` and `a²/4`. */
function leastHaversine(angle: number): number {
  const square = angle * angle
  return square * (1 / 4 - square * (1 / 48))
}

function boundsAround({ y, x, cosine }: Origin, angle: number): Bounds {
  const steps = Math.ceil(angle / RADIANS_PER_STEP) + SPARE_STEPS
  const south = Math.max(y - steps, -QUARTER_TURN)
  const north = Math.min(y + steps, QUARTER_TURN)
  // The meridians that touch the circle. If it has a pole, none does.
  const sine = Math.sin(steps * RADIANS_PER_STEP) / cosine
  const hasPole = Math.abs(y) + steps >= QUARTER_TURN || sine >= 1
  return { south, north, middle: x, reach: hasPole ? HALF_TURN : Math.asin(sine) / RADIANS_PER_STEP }
}
