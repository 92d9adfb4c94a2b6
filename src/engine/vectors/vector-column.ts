import type { Pacer } from '../../util/pacer'
import type { ByteWriter } from '../segment/bytes'
import { numberColumn, writeNumbers, type Numbers } from '../segment/columns'
import { spanOf, type Segment, type Span } from '../segment/segment'
import type { Part, SegmentFiles } from '../segment/segment-files'
import { sketchesOf } from './sketch'
import { squaredLengthOf } from './vector'

/*
 * A vector field has three sections in a segment: each document's squared length, which is 0 without a vector, then the
 * sketches, and then the vectors. A document without a vector takes no room in those two.
 */

export interface VectorIndex {
  squaredLengths: Numbers
  /** For each document, how many vectors come before its own. Undefined if every document has one. */
  places: Uint16Array | undefined
}

export const vectorIndex = (field: number): Part<VectorIndex> => ({
  section: `norms${field}`,
  decode(bytes, segment) {
    const squaredLengths = numberColumn(this.section).decode(bytes, segment)
    let count = 0
    const places = squaredLengths.includes(0)
      ? Uint16Array.from(squaredLengths, (length) => (length > 0 ? count++ : count))
      : undefined
    return { squaredLengths, places }
  },
  sizeOf: ({ squaredLengths, places }) => squaredLengths.byteLength + (places?.byteLength ?? 0),
})

export const sketchColumn = (field: number): Part<Uint8Array> => ({
  section: `sketches${field}`,
  decode: (bytes) => new Uint8Array(bytes),
  sizeOf: ({ length }) => length,
})

const vectorSection = (field: number): string => `vectors${field}`

/** The bytes of the field's vectors from the place `from` up to `to`. */
export function spanOfVectors(segment: Segment, field: number, from: number, to: number): Span {
  const { dimensions } = segment.layout.vectors![field]
  return spanOf(segment, vectorSection(field), from * dimensions, to * dimensions)
}

/** What writes each section of the field. `column` has an item for each document. */
export function vectorWriters(
  out: ByteWriter,
  field: number,
  dimensions: number,
  column: readonly (Int8Array | undefined)[],
  pacer: Pacer,
): Record<string, () => unknown> {
  const present = column.filter((vector) => vector !== undefined)
  return {
    [vectorIndex(field).section]: () =>
      writeNumbers(
        out,
        column.map((vector) => (vector ? squaredLengthOf(vector) : 0)),
      ),
    [sketchColumn(field).section]: async () => out.copy(await sketchesOf(present, dimensions, pacer)),
    [vectorSection(field)]: () =>
      present.forEach(({ buffer, byteOffset }) => out.copy(new Uint8Array(buffer, byteOffset, dimensions))),
  }
}

/** Gives each document's vector. The whole segment must have been loaded, and the field's `vectorIndex`. */
export function vectorsIn(
  files: SegmentFiles,
  segment: Segment,
  field: number,
): (document: number) => Int8Array | undefined {
  const { squaredLengths, places } = files.part(segment, vectorIndex(field))
  const { dimensions } = segment.layout.vectors![field]
  const { buffer, byteOffset } = files.bytes(spanOf(segment, vectorSection(field)))
  return (document) =>
    squaredLengths[document] > 0
      ? new Int8Array(buffer, byteOffset + (places?.[document] ?? document) * dimensions, dimensions)
      : undefined
}
