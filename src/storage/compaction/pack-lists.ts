import type { Row } from '../../dialects/dialect'
import { chunksBySize, sumOf, unique } from '../../util/collections'
import { roundInt64 } from '../../util/int64'
import type { IndexStore } from '../index-store'
import { DocumentSet } from '../postings/document-set'
import { NewestPostings } from '../postings/newest-postings'
import { runRowsOf } from '../postings/posting-buffer'
import { dataOf, isLoose, TAIL, type ListName, type Run } from '../postings/run'
import { RunCursor } from '../postings/run-cursor'
import { RunWriter } from '../postings/run-writer'
import { isValueList } from '../postings/value-lists'
import { loadRuns } from '../reading/load-runs'
import { lookUp } from '../reading/look-up'
import { thresholds } from '../thresholds'
import { clearTails } from '../vocabulary/term-rows'
import type { TermEntry } from '../vocabulary/terms'
import { lockCompaction } from '../vocabulary/totals'
import { chooseMerge } from './merge-policy'

/** How many bytes of runs are merged before they are written. */
const BYTES_AT_ONCE = 4_000_000

/** What packing inserts and deletes. */
interface Writes {
  newRuns: Row[]
  oldRuns: Row[]
  oldRows: Row[]
  oldTails: ListName[]
}

/**
 * Moves the rows and tails of some lists into runs, and merges runs. Writers only insert, so packing and writing never
 * wait for each other. Returns true if rows were left unread, and it must be called again.
 */
export async function packLists(
  store: IndexStore,
  indexId: string,
  names: readonly ListName[],
  thorough: boolean,
): Promise<boolean> {
  const { connection, tables, memory } = store
  await lockCompaction(store, indexId, unique(names.map(({ partition }) => partition)))
  const rowLimit = Math.max(thresholds.rowsPerStep, 2 * thresholds.shortList * names.length)
  const { entries } = await lookUp(
    store,
    { indexId, fingerprints: [] },
    { wanted: names, lists: 'short', rowLimit },
  )
  const rowsIn = ({ runs }: TermEntry): number => sumOf(runs!, ({ id }) => Number(id === undefined))
  const isPartial = sumOf(entries.values(), rowsIn) >= rowLimit

  const merges = [...entries.values()].flatMap(({ runs: list = [], documents }) => {
    const counted = isPartial ? sumOf(list, ({ postings }) => postings) : documents
    const chosen = chooseMerge(list, counted, thorough && !isPartial)
    return chosen.length > 0 ? { list, chosen } : []
  })
  const merger = new Merger(isPartial)
  let movedRows = 0
  for (const some of chunksBySize(merges, BYTES_AT_ONCE, ({ chosen }) => sumOf(chosen, ({ size }) => size))) {
    await loadRuns(
      store,
      some.flatMap(({ chosen }) => chosen),
    )
    const writes: Writes = { newRuns: [], oldRuns: [], oldRows: [], oldTails: [] }
    for (const { list, chosen } of some) {
      // A damaged list is left for a repair, which its searches ask for.
      if (chosen.every(({ data }) => data)) merger.merge(list, chosen, writes)
      for (const run of chosen) {
        memory.noteDeadRow(run.size)
        run.data = undefined
      }
    }
    await connection.delete(tables.postings.deletion(writes.oldRows))
    await connection.delete(tables.runs.deletion(writes.oldRuns))
    await clearTails(store, writes.oldTails)
    await connection.insert(tables.runs.insertion(writes.newRuns))
    movedRows += writes.oldRows.length
  }
  return isPartial && movedRows > 0
}

class Merger {
  private readonly postings = new NewestPostings()
  private readonly writer = new RunWriter()

  /** Where lists were read only in part, no tombstone may be dropped. */
  constructor(private readonly isPartial: boolean) {}

  merge(list: readonly Run[], chosen: readonly Run[], { newRuns, oldRuns, oldRows, oldTails }: Writes): void {
    const { postings, writer } = this
    const { partition, term } = list[0]
    const documents = new DocumentSet(sumOf(chosen, (run) => run.postings))
    postings.readAll(chosen, documents)

    // A tombstone can go once no other run can hold an older posting of its document. Here a posting's number is that
    // of its member.
    const isChosen = new Set(chosen)
    const others = list.filter((run) => !isChosen.has(run))
    const isNeeded = (member: number): boolean => {
      if (!postings.isTombstone(member) || this.isPartial) return true
      const document = roundInt64(documents.highs[member], documents.lows[member])
      return others.some(({ first, last }) => first <= document && document <= last)
    }
    const kept = documents.inOrder(documents.members()).filter(isNeeded)
    const staysRows = kept.length < thresholds.shortList && list.every(({ id }) => id === undefined)

    if (chosen.some(({ id }) => id === TAIL)) oldTails.push({ partition, term })
    for (const run of chosen) {
      if (!isLoose(run)) oldRuns.push([partition, term, run.id])
      if (run.id !== undefined) continue
      const row = new RunCursor(dataOf(run))
      row.advance()
      const member = documents.find(row.high, row.low)
      const stays = staysRows && row.revision === postings.revisions[member] && isNeeded(member)
      if (!stays) oldRows.push([partition, term, documents.documentOf(member), row.revision])
    }
    if (staysRows) return
    const mayRepeat = isValueList(term)
    for (const i of kept)
      writer.add(
        documents.highs[i],
        documents.lows[i],
        postings.revisions[i],
        postings.source(i),
        postings.starts[i],
        postings.ends[i],
        mayRepeat,
      )
    for (const row of runRowsOf({ partition, term }, writer.finish())) newRuns.push(row)
  }
}
