import type { SegmentView } from '../reader/segment-view'
import { loadColumns } from '../reader/values'
import { valueColumn } from '../segment/columns'
import type { Part, SegmentFiles } from '../segment/segment-files'
import { decodePoint } from './point'

/*
 * A segment stores points as it does any standalone value. But nearly all of them differ, so nothing is gained by asking
 * about each distinct one. A search decodes the whole column into numbers once, and the cache keeps only those.
 */

/** The `y` of each document of a segment at twice its number, and its `x` after that. */
export type Points = Int32Array

/** The `y` of a document without a point. It lies beyond the South Pole, and so in no box. */
export const NO_POINT = -(2 ** 30)

function pointColumn(field: number): Part<Points> {
  const texts = valueColumn(field)
  return {
    section: texts.section,
    name: `points${field}`,
    decode(bytes, segment) {
      const column = texts.decode(bytes, segment)
      const byCode = new Int32Array(2 * column.size).fill(NO_POINT)
      column.forEachValue((stored, code) => {
        const { y, x } = decodePoint(stored)
        byCode[2 * code] = y
        byCode[2 * code + 1] = x
      })
      const points = new Int32Array(2 * segment.documents)
      for (let i = 0; i < points.length; i++) points[i] = byCode[2 * column.codes[i >> 1] + (i & 1)]
      return points
    },
    sizeOf: ({ byteLength }) => byteLength,
  }
}

export function loadPoints(
  files: SegmentFiles,
  views: readonly SegmentView[],
  fields: readonly string[],
): Promise<void> {
  return loadColumns(files, views, fields, pointColumn)
}

/** The segment's definition must have the field, and its points must have been loaded. */
export function pointsOf(files: SegmentFiles, { segment }: SegmentView, field: string): Points {
  return files.part(segment, pointColumn(segment.layout.standalone.indexOf(field)))
}
