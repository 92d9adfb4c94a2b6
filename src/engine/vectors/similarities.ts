import { stretchesOf, type Documents, type Stretch } from '../reader/documents'
import type { Searcher } from '../reader/searcher'
import { MAX_DOCUMENTS } from '../segment/postings-format'
import type { Span } from '../segment/segment'
import { dotProducts, BLOCK, sumTables } from './kernel'
import { bytesPerSketch, type Probe } from './sketch'
import { squaredLengthOf } from './vector'
import { sketchColumn, spanOfVectors, vectorIndex } from './vector-column'

/** What documents are compared with. Every segment of the search must have the field, with as many dimensions. */
export interface VectorQuery {
  readonly field: string
  readonly vector: Int8Array
}

/** Fewer values than this are copied faster one by one. */
const SHORTEST_RUN = 256

/** The sums of one segment's sketches. */
let sums: Uint16Array | undefined

/** For each of `documents`, the cosine of its vector with the query's, or NaN if it has none. */
export async function similaritiesOf(
  searcher: Searcher,
  query: VectorQuery,
  documents: Documents,
): Promise<Float64Array> {
  const { files, pacer } = searcher
  const stretches = fieldStretchesOf(searcher, query, documents)
  await files.loadParts(stretches.map(({ view, field }) => [view.segment, vectorIndex(field)]))
  const spans = stretches.map((stretch) => spansOf(searcher, stretch, documents))
  await files.load(spans.flat())

  const similarities = new Float64Array(documents.length)
  const squaredLength = squaredLengthOf(query.vector)
  for (const [i, { view, field, from, to }] of stretches.entries()) {
    if (pacer.isDue) await pacer.pause()
    const { squaredLengths } = files.part(view.segment, vectorIndex(field))
    const products = dotProducts(query.vector, files.pieces(spans[i]), to - from)
    for (let member = from, n = 0; member < to; member++) {
      const own = squaredLengths[documents[member] - view.base]
      similarities[member] = own > 0 ? products[n++] / Math.sqrt(own * squaredLength) : NaN
    }
  }
  return similarities
}

/** For each of `documents`, the level of its sketch under `probe`, or 0 if it has no vector. */
export async function levelsOf(
  searcher: Searcher,
  query: VectorQuery,
  probe: Probe,
  documents: Documents,
): Promise<Uint16Array> {
  const { files, pacer } = searcher
  const stretches = fieldStretchesOf(searcher, query, documents)
  await files.loadParts(
    stretches.flatMap(({ view: { segment }, field }) => [
      [segment, vectorIndex(field)],
      [segment, sketchColumn(field)],
    ]),
  )
  const levels = new Uint16Array(documents.length)
  const bytes = bytesPerSketch(query.vector.length)
  sums ??= new Uint16Array(MAX_DOCUMENTS)
  for (const { view, field, from, to } of stretches) {
    if (pacer.isDue) await pacer.pause()
    const { squaredLengths, places } = files.part(view.segment, vectorIndex(field))
    const placeOf = (member: number): number =>
      places?.[documents[member] - view.base] ?? documents[member] - view.base
    const first = BLOCK * Math.floor(placeOf(from) / BLOCK)
    const end = BLOCK * Math.ceil((placeOf(to - 1) + 1) / BLOCK)
    const blocks = files.part(view.segment, sketchColumn(field)).subarray(first * bytes, end * bytes)
    sumTables(probe.tables, blocks, sums)
    if (places) {
      for (let member = from; member < to; member++)
        if (squaredLengths[documents[member] - view.base] > 0) levels[member] = sums[placeOf(member) - first]
    } else gather(sums, documents.subarray(from, to), view.base + first, levels.subarray(from))
  }
  return levels
}

/** Without a filter, few documents are left out, and the runs between them are copied whole. */
function gather(values: Uint16Array, documents: Documents, first: number, into: Uint16Array): void {
  const start = documents[0] - first
  const end = documents.at(-1)! - first + 1
  const half = documents.length >> 1
  const gaps = end - start - documents.length
  if (gaps === 0) into.set(values.subarray(start, end))
  else if (gaps * SHORTEST_RUN < documents.length) {
    gather(values, documents.subarray(0, half), first, into)
    gather(values, documents.subarray(half), first, into.subarray(half))
  } else for (let i = 0; i < documents.length; i++) into[i] = values[documents[i] - first]
}

/** `field` is its number in the segment's layout. */
type FieldStretch = Stretch & { field: number }

function fieldStretchesOf({ views }: Searcher, { field }: VectorQuery, documents: Documents): FieldStretch[] {
  return stretchesOf(views, documents).map((stretch) => ({
    field: stretch.view.segment.layout.vectors!.findIndex(({ name }) => name === field),
    ...stretch,
  }))
}

/** The bytes of the stretch's vectors. Those that lie side by side share a span. */
function spansOf({ files }: Searcher, { view, field, from, to }: FieldStretch, documents: Documents): Span[] {
  const { squaredLengths, places } = files.part(view.segment, vectorIndex(field))
  const runs: [from: number, to: number][] = []
  for (let member = from; member < to; member++) {
    const document = documents[member] - view.base
    if (squaredLengths[document] === 0) continue
    const place = places?.[document] ?? document
    const last = runs.at(-1)
    if (last?.[1] === place) last[1]++
    else runs.push([place, place + 1])
  }
  return runs.map((run) => spanOfVectors(view.segment, field, ...run))
}
