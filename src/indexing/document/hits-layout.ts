import { int64, type Int64 } from '../../util/int64'
import { NEIGHBOUR_BITS } from './neighbours'

const LENGTH_BITS = 16
const MAX_COUNT_BITS = 12
export const MAX_FIELDS = 63 - LENGTH_BITS
export const MAX_LENGTH = 2 ** LENGTH_BITS - 1

/**
 * How a posting packs all that scoring needs into one integer. Values stop at their largest.
 *
 *   ... | count in field 1 | count in field 0 | neighbours, as far as they fit | length of the document (16 bits) |
 */
export class HitsLayout {
  private readonly bits: number
  private readonly neighbourBits: number
  private readonly units: number[]

  constructor(private readonly fields: number) {
    this.bits = Math.min(MAX_COUNT_BITS, Math.floor(MAX_FIELDS / fields))
    this.neighbourBits = Math.min(NEIGHBOUR_BITS, MAX_FIELDS - fields * this.bits)
    const lowest = LENGTH_BITS + this.neighbourBits
    this.units = Array.from({ length: fields }, (_, field) => 2 ** (lowest + field * this.bits))
  }

  /** What one hit in `field` adds to the integer. */
  unit(field: number): number {
    return this.units[field]
  }

  mask(field: number): bigint {
    return BigInt(2 ** this.bits - 1) * BigInt(this.unit(field))
  }

  /** The bits that `neighbours` set. */
  neighbourMask(neighbours: number): number {
    return (neighbours & ((1 << this.neighbourBits) - 1)) * 2 ** LENGTH_BITS
  }

  pack(length: number, neighbours: number, counts: readonly (number | undefined)[]): Int64 {
    const low = Math.min(length, MAX_LENGTH) + this.neighbourMask(neighbours)
    let hits = low
    for (let field = 0; field < this.fields; field++) hits += this.part(field, counts[field])
    if (Number.isSafeInteger(hits)) return hits
    let exact = BigInt(low)
    for (let field = 0; field < this.fields; field++) exact += BigInt(this.part(field, counts[field]))
    return int64(exact)
  }

  count(hits: Int64, field: number): number {
    return Number(BigInt(hits) & this.mask(field)) / this.unit(field)
  }

  private part(field: number, count = 0): number {
    return Math.min(count, (1 << this.bits) - 1) * this.unit(field)
  }
}
