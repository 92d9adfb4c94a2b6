import { entryOf, sumOf } from '../../util/collections'
import { DocumentSet } from '../postings/document-set'
import { dataOf } from '../postings/run'
import type { ValueRun } from '../postings/value-lists'
import { valueRunOf } from '../postings/value-run'
import type { Searcher } from './searcher'

type Accepts = (value: string | null) => boolean

/** The postings of a field's lists whose values are accepted. */
interface Selection {
  postings: number
  runs: { run: ValueRun; verdicts: Uint8Array }[]
}

/**
 * Every document whose values `conditions` accept, and some more: only the most selective field is read, and a
 * posting may be superseded. Nothing if that would give over `most` documents.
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
  let best: Selection | undefined
  for (const [, accepts] of fields) {
    const runs: ValueRun[] = []
    for (const run of lists.splice(0, partitions.length).flatMap((list) => list.runs!)) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      runs.push(valueRunOf(dataOf(run)))
    }
    if (sumOf(runs, ({ values }) => values.length) > most) continue
    const selection = select(runs, accepts)
    if (selection.postings <= (best?.postings ?? most)) best = selection
  }
  if (!best) return undefined
  const documents = new DocumentSet(best.postings)
  for (const { run, verdicts } of best.runs) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    addAccepted(documents, run, verdicts)
  }
  return documents
}

function select(runs: readonly ValueRun[], accepts: Accepts): Selection {
  const selection: Selection = { postings: 0, runs: [] }
  const known = new Map<string | null, boolean>()
  for (const run of runs) {
    const verdicts = new Uint8Array(run.values.length)
    const before = selection.postings
    for (let ordinal = 1; ordinal < verdicts.length; ordinal++) {
      const value = run.values[ordinal] ?? null
      if (!entryOf(known, value, () => accepts(value))) continue
      verdicts[ordinal] = 1
      selection.postings += run.counts[ordinal]
    }
    if (selection.postings > before) selection.runs.push({ run, verdicts })
  }
  return selection
}

function addAccepted(
  documents: DocumentSet,
  { ordinals, highs, lows }: ValueRun,
  verdicts: Uint8Array,
): void {
  for (let i = 0; i < ordinals.length; i++)
    if (verdicts[ordinals[i]] === 1) documents.add(highs ? highs[i] : 0, lows[i])
}
