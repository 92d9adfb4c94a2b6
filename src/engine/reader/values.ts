import { entryOf } from '../../util/collections'
import { valueColumn, type ValueColumn } from '../segment/columns'
import type { Segment } from '../segment/segment'
import type { Part, SegmentFiles } from '../segment/segment-files'
import { stretchesOf, type Documents } from './documents'
import type { Searcher } from './searcher'
import type { SegmentView } from './segment-view'

/** The stored values of one standalone field. A member has the value `values[ordinals[member]]`. `values[0]` is null. */
export interface FieldValues {
  values: (string | null)[]
  ordinals: Int32Array
}

export function loadColumns(
  files: SegmentFiles,
  views: readonly SegmentView[],
  fields: readonly string[],
  partOf: (field: number) => Part<unknown> = valueColumn,
): Promise<void> {
  const wanted: [Segment, Part<unknown>][] = []
  for (const { segment } of views)
    segment.layout.standalone.forEach((name, i) => fields.includes(name) && wanted.push([segment, partOf(i)]))
  return files.loadParts(wanted)
}

/** The column must have been loaded. Undefined if the segment's definition lacks the field, whose values are then null. */
export function columnOf(
  files: SegmentFiles,
  { segment }: SegmentView,
  field: string,
): ValueColumn | undefined {
  const position = segment.layout.standalone.indexOf(field)
  return position < 0 ? undefined : files.part(segment, valueColumn(position))
}

export async function readValues(
  { files, views, pacer }: Searcher,
  documents: Documents,
  fields: readonly string[],
): Promise<FieldValues[]> {
  const stretches = stretchesOf(views, documents)
  await loadColumns(
    files,
    stretches.map(({ view }) => view),
    fields,
  )
  const tables: FieldValues[] = []
  for (const field of fields) {
    const values = [null] as FieldValues['values']
    const ordinals = new Int32Array(documents.length)
    const known = new Map<string | null, number>([[null, 0]])
    const ordinalOf = (value: string | null): number => entryOf(known, value, () => values.push(value) - 1)
    for (const { view, from, to } of stretches) {
      if (pacer.isDue) await pacer.pause()
      const column = columnOf(files, view, field)
      if (!column) continue
      // For each of the segment's codes its ordinal + 1, once a document has needed it.
      const { codes } = column
      const { base } = view
      const translated = new Int32Array(column.size)
      for (let member = from; member < to; member++) {
        const code = codes[documents[member] - base]
        ordinals[member] = (translated[code] ||= ordinalOf(column.valueOf(code)) + 1) - 1
      }
    }
    tables.push({ values, ordinals })
  }
  return tables
}

/** How many of `documents` have each stored value of a field. Its columns must have been loaded. */
export async function countStored(
  { files, views, pacer }: Searcher,
  documents: Documents,
  field: string,
): Promise<Map<string | null, number>> {
  const counts = new Map<string | null, number>()
  for (const { view, from, to } of stretchesOf(views, documents)) {
    if (pacer.isDue) await pacer.pause()
    const column = columnOf(files, view, field)
    if (!column) continue
    const byCode = countCodes(column, documents.subarray(from, to), view.base)
    for (let code = 0; code < byCode.length; code++) {
      if (byCode[code] === 0) continue
      const value = column.valueOf(code)
      counts.set(value, (counts.get(value) ?? 0) + byCode[code])
    }
  }
  return counts
}

function countCodes({ codes, size }: ValueColumn, documents: Documents, base: number): Int32Array {
  const counts = new Int32Array(size)
  for (let i = 0; i < documents.length; i++) counts[codes[documents[i] - base]]++
  return counts
}
