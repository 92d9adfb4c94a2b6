import { isDeepStrictEqual } from 'node:util'
import type { IndexDefinition } from '../../definition/index-definition'
import type { DueWork, IndexRecord, RecordedDefinition } from '../../storage/index-record'
import { shortDigest } from '../../util/digest'
import { orderedId } from '../../util/ordered-id'

/** No deploy keeps more versions than this running. */
const MAX_FORMER = 20

/** From the least work to the most. Each kind includes those before it. */
const KINDS: readonly DueWork['kind'][] = ['renewal', 'build', 'repair']

/** The record with `index` as its current definition. If it had another, a comparison of all rows becomes due. */
export function adopted(record: IndexRecord | undefined, index: IndexDefinition): IndexRecord {
  const definition = recordedDefinitionOf(index)
  if (!record) return withDue({ definition, former: [] }, 'build')
  if (isDeepStrictEqual(record.definition, definition)) return { ...record, isQuestioned: undefined }
  const former = [...record.former, record.definition.fingerprint].filter((one) => one !== index.fingerprint)
  const hasReturned = record.former.includes(index.fingerprint) || undefined
  const hasSameKey = isDeepStrictEqual(record.definition.key, definition.key)
  // If the key or `when` has changed, a row may be missing for that reason, and not because `unindex()` took it out.
  const leavesOut =
    hasSameKey && record.definition.hasWhen === definition.hasWhen ? record.leavesOut : undefined
  return withDue(
    { definition, former: former.slice(-MAX_FORMER), hasReturned, due: record.due, leavesOut },
    hasSameKey ? 'renewal' : 'build',
  )
}

/** The record with work that starts from the first row. It takes in what was due before. */
export function withDue(record: IndexRecord, kind: DueWork['kind']): IndexRecord {
  const most = KINDS.findLast((one) => one === kind || one === record.due?.kind)!
  return { ...record, due: { kind: most, id: orderedId() } }
}

export function hasAnalyserOf(index: IndexDefinition, { definition }: IndexRecord): boolean {
  return definition.analyser === recordedDefinitionOf(index).analyser
}

function recordedDefinitionOf({
  fingerprint,
  analyser,
  layout,
  options,
}: IndexDefinition): RecordedDefinition {
  return {
    fingerprint,
    analyser: shortDigest(JSON.stringify(analyser.signature), 4),
    key: layout.key,
    hasWhen: options.when !== undefined,
    unicode: process.versions.unicode ?? '',
  }
}
