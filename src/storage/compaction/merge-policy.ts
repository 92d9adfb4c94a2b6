import { sumOf } from '../../util/collections'
import { isLoose, type Run } from '../postings/run'
import { thresholds } from '../thresholds'

/** A list is rewritten once more than this share of its postings are superseded, or are tombstones. */
const MAX_DEAD_SHARE = 0.1
/** A run joins a merge of smaller ones only if it is at most this many times their size, so it is seldom rewritten. */
const GROWTH = 4

/**
 * Which of a list's runs, rows and tail to merge. `documents` is how many of their postings count.
 * A `thorough` merge leaves no dead posting and at most one small run, however long that takes.
 */
export function chooseMerge(list: readonly Run[], documents: number, thorough: boolean): Run[] {
  const loose = list.filter(isLoose)
  const runs = list.filter((run) => !isLoose(run))
  const postings = sumOf(list, (run) => run.postings)
  const dead = postings - documents
  if (thorough && dead !== 0) return [...list]
  if (runs.length === 0) return dead !== 0 || loose.length >= thresholds.shortList ? loose : []
  const chosen = dead > MAX_DEAD_SHARE * postings ? neighbours(runs) : smallest(runs, loose, thorough)
  return loose.length + chosen.length > 1 || dead > MAX_DEAD_SHARE * postings ? [...loose, ...chosen] : []
}

function smallest(runs: Run[], loose: readonly Run[], thorough: boolean): Run[] {
  const small = runs.filter(({ size }) => size < thresholds.runBytes / 2).sort((a, b) => a.size - b.size)
  let bytes = loose.length > 0 ? sumOf(loose, ({ size }) => size) : (small[0]?.size ?? 0)
  return takeWhile(small, ({ size }) => {
    const joins = thorough || size <= Math.max(GROWTH * bytes, thresholds.inlineBytes)
    bytes += size
    return joins
  })
}

/**
 * The runs nearest to a random document, as many as one merge may take. Neighbouring runs are merged so that
 * tombstones meet the postings that they remove.
 */
function neighbours(runs: Run[]): Run[] {
  const { first: from, last: to } = runs[Math.floor(Math.random() * runs.length)]
  const pivot = from + Math.random() * (to - from)
  const distance = ({ first, last }: Run): number => Math.max(first - pivot, pivot - last, 0)
  let room = thresholds.postingsPerMerge
  return takeWhile(
    runs.sort((a, b) => distance(a) - distance(b)),
    ({ postings }) => (room -= postings) + postings > 0,
  )
}

function takeWhile(runs: readonly Run[], goesOn: (run: Run) => boolean): Run[] {
  const end = runs.findIndex((run) => !goesOn(run))
  return runs.slice(0, end < 0 ? runs.length : end)
}
