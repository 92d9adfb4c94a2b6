import { setTimeout as sleep } from 'node:timers/promises'
import type { IndexDefinition, IndexLayout } from '../../definition/index-definition'
import { liveCountOf, type LiveSegment } from '../../engine/segment/segment'
import { changeRecord, isBuilt, readRecord, type StampedRecord } from '../../storage/index-record'
import { retryingAfterMerges } from '../../storage/pages'
import { readSnapshot, type Snapshot } from '../../storage/snapshot'
import { thresholds } from '../../storage/thresholds'
import { sumOf } from '../../util/collections'
import { orderedId } from '../../util/ordered-id'
import type { SearchContext } from '../search-context'
import { hidesAnyOf } from '../sync/hidden-rows'
import { Workplace } from '../sync/workplace'
import { doDueWork } from './complete'
import { areFew, haveKeyOf, layoutOf, outdatedIn, targetsIn } from './outdated'
import { adopted, hasAnalyserOf, withDue } from './record-changes'
import { Upkeep, type Inspected } from './upkeep'

/*
 * In a rolling deploy, two definitions write to one index. Its record names the current one, and only that renews the
 * other's documents, so they never undo each other's work. A migration makes its definition the current one. So does
 * a search under a definition that the record has never named.
 *
 * A deploy may also be rolled back without a migration. So a process with a former definition now and then sets the
 * record's flag `isQuestioned` (a `question`), and one with the current definition clears it (an `answer`). If the
 * flag stays, nobody runs the current definition any more, and the former one takes over.
 */

const POLL_MS = 250

/** What a running process has to do about an index. */
export type Need =
  /** It has never been built. */
  | 'build'
  /** The definition is new, or many documents are outdated. */
  | 'comparison'
  /** A few documents are outdated. */
  | 'documents'
  | 'question'
  | 'answer'

export function needOf(index: IndexDefinition, { record, segments }: Snapshot): Need | undefined {
  if (!isBuilt(record)) return 'build'
  const isCurrent = record.definition.fingerprint === index.fingerprint
  const outdated = outdatedIn(index, segments)
  if (outdated.length === 0) return isCurrent && record.isQuestioned ? 'answer' : undefined
  if (isCurrent) return areFew(index, outdated) ? 'documents' : 'comparison'
  if (!record.former.includes(index.fingerprint)) return 'comparison'
  if (record.hasReturned && onlyAddsTo(index, record, outdated)) return 'comparison'
  if (isYounger(record, thresholds.questionMs)) return undefined
  return record.isQuestioned ? 'comparison' : 'question'
}

/**
 * An old process that restarts with `migrationsRun` looks like a rollback. Where the new version would then miss words,
 * and the old one loses nothing by it, the new one takes the index back at once.
 */
function onlyAddsTo(
  index: IndexDefinition,
  record: StampedRecord,
  outdated: readonly LiveSegment[],
): boolean {
  const own = index.layout
  const hasLess = ({ fields, standalone, scope }: IndexLayout): boolean =>
    fields.length < own.fields.length &&
    fields.every((name) => own.fields.includes(name)) &&
    standalone.every((name) => own.standalone.includes(name)) &&
    String(scope) === String(own.scope)
  return (
    sumOf(outdated, liveCountOf) > thresholds.searchRows &&
    hasAnalyserOf(index, record) &&
    haveKeyOf(index, outdated) &&
    outdated.map(layoutOf).every(hasLess)
  )
}

class Stopped extends Error {}

/** Does what the index needs now, for as long as it may `goOn`. Where rows may be hidden from it, it does nothing. */
export async function renew(place: Workplace, index: IndexDefinition, goOn: () => boolean): Promise<void> {
  if (hidesAnyOf(place, index)) return
  const upkeep = new Upkeep(place, index.metadata, undefined, [index])
  const stopIfAsked = (): void => {
    if (!goOn()) throw new Stopped()
  }
  try {
    await upkeep.runAsPart(async () => {
      const inspected = await upkeep.inspect(index, 'ignore')
      while (!(await retryingAfterMerges(() => meetNeed(upkeep, inspected, stopIfAsked))))
        await sleep(POLL_MS).then(stopIfAsked)
    })
  } catch (error) {
    if (!(error instanceof Stopped)) throw error
  }
}

/** For a worker, which may be the only process that can write, or that sees every row. */
export async function renewAll(context: SearchContext, goOn: () => boolean): Promise<void> {
  const place = await new Workplace(context).lookingAt(context.indexes)
  for (const index of context.indexes) {
    const record = await readRecord(await place.accessTo(index.id), index.id)
    // Only a search shows that a former definition is wanted again. A worker may just have been forgotten.
    if (!record?.former.includes(index.fingerprint)) await renew(place, index, goOn)
  }
}

/** Returns false if another process is at it. */
async function meetNeed(
  upkeep: Upkeep,
  { index, access }: Inspected,
  onProgress: () => void,
): Promise<boolean> {
  const snapshot = await readSnapshot(access, index.id, { allowsGaps: true })
  const [{ record: seen, files }, outdated] = [snapshot, outdatedIn(index, snapshot.segments)]
  // A repair is at work, or has to be run again.
  const need = seen?.due?.kind === 'repair' ? undefined : needOf(index, snapshot)
  if (need === 'build' || need === 'comparison') {
    const isUnderWay = seen?.due && seen.definition.fingerprint === index.fingerprint
    // Long work notes its progress with each segment.
    if (need === 'comparison' && isUnderWay && isYounger(seen, 3 * thresholds.leaseMs)) return false
    await changeRecord(access, (record) => {
      const own = adopted(record, index)
      return own.due || need === 'build' ? own : withDue(own, 'renewal')
    })
    await doDueWork(upkeep, index, onProgress)
  } else if (need) {
    const isQuestioned = need === 'question' || undefined
    await changeRecord(access, (record) =>
      record?.definition.fingerprint === seen!.definition.fingerprint
        ? { ...record, isQuestioned }
        : undefined,
    )
    if (need === 'documents') await upkeep.write(index, await targetsIn(files, index, outdated))
  }
  return true
}

function isYounger({ stamp }: StampedRecord, milliseconds: number): boolean {
  return stamp > orderedId(Date.now() - milliseconds)
}
