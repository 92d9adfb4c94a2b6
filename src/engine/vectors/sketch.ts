import type { Pacer } from '../../util/pacer'
import { BLOCK } from './kernel'
import { rotationFor, widthOf } from './rotation'

/*
 * A vector's sketch is the signs of its rotated components, one bit for each, as in RaBitQ. The sum of the query's
 * rotated components, each with the sketch's sign, estimates their cosine. That sum is looked up four signs at a time, as
 * in FastScan, and comes out as a level: a whole number that rises with the estimate.
 */

/** The mean of |x| for a standard normal x. A vector and its sketch have about this cosine. */
const AGREEMENT = Math.sqrt(2 / Math.PI)
/** An estimate's variance, times the number of signs, for vectors that are unrelated and for vectors that are equal. */
const [VARIANCE_IF_UNRELATED, VARIANCE_IF_EQUAL] = [Math.PI / 2 - 1, (Math.PI - 3) / 2]

export function bytesPerSketch(dimensions: number): number {
  return widthOf(dimensions) / 8
}

/** The sketches of `vectors`, in the blocks that the kernel scans. */
export async function sketchesOf(
  vectors: readonly Int8Array[],
  dimensions: number,
  pacer: Pacer,
): Promise<Uint8Array> {
  const bytes = bytesPerSketch(dimensions)
  const rotate = rotationFor(dimensions)
  const blocks = new Uint8Array(Math.ceil(vectors.length / BLOCK) * BLOCK * bytes)
  for (let n = 0; n < vectors.length; n++) {
    if (n % BLOCK === 0 && pacer.isDue) await pacer.pause()
    writeSigns(rotate(vectors[n]), blocks, (n - (n % BLOCK)) * bytes + (n % BLOCK))
  }
  return blocks
}

/** A bit is set for a negative component. */
function writeSigns(rotated: Int32Array, blocks: Uint8Array, start: number): void {
  for (let i = 0; i < rotated.length; i++) blocks[start + BLOCK * (i >>> 3)] |= (rotated[i] >>> 31) << (i & 7)
}

/** A query, made ready to be compared with sketches. */
export class Probe {
  /** For each four signs, what each of their 16 patterns adds to a level. */
  readonly tables: Uint8Array
  private readonly width: number
  /** The level at which the estimate is 0, and how far it rises until that is 1. */
  private readonly zero: number
  private readonly unit: number

  constructor(query: Int8Array) {
    const rotated = rotationFor(query.length)(query)
    const groups = (this.width = rotated.length) / 4
    let largest = 0
    let total = 0
    let squares = 0
    for (let group = 0; group < groups; group++) {
      const own = rotated.subarray(4 * group, 4 * group + 4).reduce((sum, one) => sum + Math.abs(one), 0)
      largest = Math.max(largest, own)
      total += own
    }
    for (const component of rotated) squares += component * component
    // Two values must add up within 8 bits, and all of them within 16.
    const scale = Math.min(127, Math.floor(0xfffe / groups)) / largest
    this.tables = new Uint8Array(16 * groups).map((_, place) => {
      let agreeing = 0
      for (let bit = 0; bit < 4; bit++) {
        const component = rotated[4 * (place >>> 4) + bit]
        if (component >>> 31 === ((place >>> bit) & 1)) agreeing += Math.abs(component)
      }
      return Math.round(scale * agreeing)
    })
    this.zero = 1 + (scale * total) / 2
    this.unit = (scale * AGREEMENT * Math.sqrt(this.width * squares)) / 2
  }

  /** The level that a vector of this similarity reaches, unless its estimate is over `deviations` too low. */
  leastLevelOf(similarity: number, deviations: number): number {
    const squared = similarity * similarity
    const variance = (VARIANCE_IF_UNRELATED * (1 - squared) + VARIANCE_IF_EQUAL * squared) / this.width
    return this.zero + this.unit * (similarity - deviations * Math.sqrt(variance))
  }
}
