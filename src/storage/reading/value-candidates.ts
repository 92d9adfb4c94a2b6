import { entryOf, sumOf } from '../../util/collections'
import { DocumentSet } from '../postings/document-set'
import { dataOf } from '../postings/run'
import type { ValueRun } from '../postings/value-lists'
import { valueRunOf } from '../postings/value-run'
import type { Searcher } from './searcher'

type Accepts = (value: string | null) => boolean

/** How many of a field's postings are tested to estimate how many pass. */
const SAMPLE_SIZE = 200

/**
 * Every document whose values `conditions` accept, and some more: only the most selective field is read, and a
 * posting may be superseded. Undefined if that would give more than about `most` documents.
 */
export async function candidatesByValue(
  searcher: Searcher,
  conditions: ReadonlyMap<string, Accepts>,
  most: number,
): Promise<DocumentSet | undefined> {
  const partitions = searcher.partitionNames()
  const positionsOf = (field: string): number[] =>
    partitions.map((partition) => searcher.layoutOf(partition)!.standalone.indexOf(field))
  // The documents of a definition without the field are in none of its lists.
  const fields = [...conditions].filter(([field]) => !positionsOf(field).includes(-1))
  const lists = fields.flatMap(([field]) =>
    positionsOf(field).map((position, i) => searcher.valueList(partitions[i], position)),
  )
  await searcher.open(lists)
  let best: { runs: ValueRun[]; accepts: Accepts; postings: number } | undefined
  for (const [, accepts] of fields) {
    const runs: ValueRun[] = []
    for (const run of lists.splice(0, partitions.length).flatMap((list) => list.runs!)) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      runs.push(valueRunOf(dataOf(run)))
    }
    if (sumOf(runs, ({ values }) => values.length) > most) continue
    const postings = estimateAccepted(runs, accepts)
    if (postings <= (best?.postings ?? most)) best = { runs, accepts, postings }
  }
  if (!best) return undefined
  const documents = new DocumentSet(best.postings)
  const verdicts = new Map<string | null, boolean>()
  const { runs, accepts } = best
  for (const run of runs) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    addAccepted(documents, run, (value) => entryOf(verdicts, value, () => accepts(value)))
  }
  return documents
}

/** From postings at even distances. A field such as a price has too many values to test them all in vain. */
function estimateAccepted(runs: readonly ValueRun[], accepts: Accepts): number {
  const step = Math.ceil(sumOf(runs, ({ ordinals }) => ordinals.length) / SAMPLE_SIZE)
  let [accepted, next] = [0, 0]
  for (const { values, ordinals } of runs) {
    for (; next < ordinals.length; next += step) {
      const value = values[ordinals[next]]
      if (value !== undefined && accepts(value)) accepted++
    }
    next -= ordinals.length
  }
  return accepted * step
}

function addAccepted(
  documents: DocumentSet,
  { values, ordinals, highs, lows }: ValueRun,
  accepts: Accepts,
): void {
  const verdicts = new Uint8Array(values.length)
  for (let i = 1; i < values.length; i++) verdicts[i] = Number(accepts(values[i] ?? null))
  if (!verdicts.includes(1)) return
  for (let i = 0; i < ordinals.length; i++)
    if (verdicts[ordinals[i]] === 1) documents.add(highs ? highs[i] : 0, lows[i])
}
