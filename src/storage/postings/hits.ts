import { ByteReader, type ByteWriter } from './bytes'

/*
 * The payload of a term's posting says how the term's stem occurs in the document:
 *
 *   the document's length
 *   for each field with the stem   8 × (count − 1) + 2 × field + 1 if another field follows;
 *                                  from field 3 on, the rest of its number; the field's length
 *   positions                      field by field, each as its distance from the one before
 *
 * Every form of a stem has the stem's counts, so any one of them scores the word. Only the form that
 * comes first in the document has the positions.
 */
const INLINE_FIELDS = 3

/** A place is a field and a position in it, as one number. */
export const PLACES_PER_FIELD = 2 ** 32

/** `places` ascend. */
export function writeHits(
  out: ByteWriter,
  length: number,
  fieldLengths: readonly number[],
  places: readonly number[],
  withPositions: boolean,
): void {
  out.varint(length)
  for (let from = 0, to = 0; from < places.length; from = to) {
    const field = Math.floor(places[from] / PLACES_PER_FIELD)
    while (to < places.length && places[to] < (field + 1) * PLACES_PER_FIELD) to++
    out.varint(8 * (to - from - 1) + 2 * Math.min(field, INLINE_FIELDS) + Number(to < places.length))
    if (field >= INLINE_FIELDS) out.varint(field - INLINE_FIELDS)
    out.varint(fieldLengths[field])
  }
  for (let i = 0; withPositions && i < places.length; i++) {
    const fieldStart = Math.floor(places[i] / PLACES_PER_FIELD) * PLACES_PER_FIELD
    out.varint(places[i] - Math.max(fieldStart, i > 0 ? places[i - 1] : 0))
  }
}

/** Reads one payload after another. */
export class Hits extends ByteReader {
  /** The number of words in the document. */
  length = 0
  /** How many fields have the stem, and for each its number, the stem's count and the field's length. */
  fieldCount = 0
  readonly fields: number[] = []
  readonly counts: number[] = []
  readonly fieldLengths: number[] = []
  private end = 0

  constructor() {
    super(Buffer.alloc(0), 0)
  }

  read(source: Buffer, start: number, end: number): void {
    this.bytes = source
    this.offset = start
    this.end = end
    this.length = this.varint()
    let i = 0
    for (let head = 1; head & 1; i++) {
      head = this.varint()
      const field = (head >>> 1) & 3
      this.fields[i] = field < INLINE_FIELDS ? field : field + this.varint()
      this.counts[i] = (head >>> 3) + 1
      this.fieldLengths[i] = this.varint()
    }
    this.fieldCount = i
  }

  /** The sum of the counts, each times the weight of its field. */
  weighted(weights: readonly number[]): number {
    let sum = 0
    for (let i = 0; i < this.fieldCount; i++) sum += this.counts[i] * weights[this.fields[i]]
    return sum
  }

  /** The sum of the counts in the fields that have a weight. */
  counted(weights: readonly number[]): number {
    let sum = 0
    for (let i = 0; i < this.fieldCount; i++) if (weights[this.fields[i]] > 0) sum += this.counts[i]
    return sum
  }

  get hasPositions(): boolean {
    return this.offset < this.end
  }

  /** Calls `visit` with each place in a field that has a weight, in ascending order. Works once after `read`. */
  forEachPlace(weights: readonly number[], visit: (place: number) => void): void {
    for (let i = 0; i < this.fieldCount && this.hasPositions; i++) {
      let place = this.fields[i] * PLACES_PER_FIELD
      for (let left = this.counts[i]; left > 0; left--) {
        place += this.varint()
        if (weights[this.fields[i]] > 0) visit(place)
      }
    }
  }
}
