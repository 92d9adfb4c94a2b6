import { foldedOf, type StemmedTerm } from '../../analysis/word'
import type { ResultRow } from '../../dialects/send-query'
import { entryOf } from '../../util/collections'
import type { IndexStore } from '../index-store'
import { ALL_BUCKETS } from '../partition'
import { keyOfList, runDataOf, TAIL } from '../postings/run'
import { runsInTail } from '../postings/tail'
import { addPending, parseDelta, type Delta, type PartitionState } from '../vocabulary/delta'
import { FieldSizes } from '../vocabulary/field-sizes'
import { blankEntry, type TermEntry } from '../vocabulary/terms'
import { KINDS } from './lookup-selects'
import { lookupStatement, type LookupRequest, type LookupTarget } from './lookup-statement'

/** What one statement saw. */
export interface Found {
  /**
   * The wanted terms, by `keyOfList`, with the counts of pending deltas added. A term that is only in a delta comes
   * without its list, unless it was asked for by name.
   */
  entries: Map<string, TermEntry>
  partitions: Map<string, PartitionState>
  /** How many documents each fingerprint has in all buckets, and its layout where that is known. */
  definitions: Map<string, { documents: number; layout: string }>
  tableSet: string | undefined
  /** Whether row-level security applies to the entity's table. */
  isRestricted: boolean
}

/** Reads terms, their lists, the totals and the pending deltas in one statement. */
export async function lookUp(
  store: IndexStore,
  target: LookupTarget,
  request: LookupRequest,
): Promise<Found> {
  const memory = store.memory.of(target.indexId).deltas
  // As JSON, because the bucket of an index without scopes is '', and must not pass for no bucket.
  const memoryKey = JSON.stringify(target.buckets ?? null)
  const known = memory.get(memoryKey) ?? new Map<string, Delta>()
  const rows = await store.connection.queryOwnTables(
    lookupStatement(store, target, request, [...known.keys()].join()),
  )

  const found: Found = {
    entries: new Map(),
    partitions: new Map(),
    definitions: new Map(),
    tableSet: undefined,
    isRestricted: false,
  }
  const deltas = new Map<string, Delta>()
  for (const row of rows) {
    const kind = Number(row.kind)
    if (kind === KINDS.SESSION) {
      found.tableSet = String(row.label)
      found.isRestricted = row.total !== null
    } else if (kind === KINDS.TOTAL) {
      addTotal(found, target, row, undefined)
    } else if (kind === KINDS.DELTA) {
      const id = String(row.label)
      addTotal(
        found,
        target,
        row,
        entryOf(deltas, id, () => known.get(id) ?? parseDelta(String(row.note))),
      )
    } else {
      addToList(found.entries, row, kind, request.lists !== 'none')
    }
  }
  memory.set(memoryKey, deltas)
  addPending(found.entries, found.partitions, testOf(request.wanted, found))
  return found
}

function addToList(entries: Found['entries'], row: ResultRow, kind: number, hasLists: boolean): void {
  const name = { partition: String(row.home), term: String(row.term) }
  const entry = entryOf(entries, keyOfList(name), () => blankEntry(name.partition, name.term))
  const { partition, term } = entry
  if (kind === KINDS.TERM) {
    entry.stem = String(row.label ?? term)
    entry.documents = Number(row.total)
    entry.leads = Number(row.size)
  }
  if (!hasLists) return
  const runs = (entry.runs ??= [])
  const data = row.data === null ? undefined : runDataOf(row.data)
  if (kind === KINDS.ROW) {
    const size = data?.bytes.length ?? 0
    runs.push({ partition, term, id: undefined, postings: 1, size, first: -Infinity, last: Infinity, data })
    return
  }
  if (row.tail !== null && !runs.some(({ id }) => id === TAIL)) runs.push(...runsInTail(entry, row.tail))
  if (row.serial === null) return
  const [postings, size, first, last] = String(row.note).split(' ').map(Number)
  runs.push({ partition, term, id: Number(row.serial), postings, size, first, last, data })
}

/** Takes in a row of the totals, or a pending `delta`. */
function addTotal(found: Found, { buckets }: LookupTarget, row: ResultRow, delta: Delta | undefined): void {
  const [bucket, fingerprint, documents] = [String(row.home), String(row.term), Number(row.total)]
  if (delta || bucket === ALL_BUCKETS) {
    const definition = entryOf(found.definitions, fingerprint, () => ({ documents: 0, layout: '' }))
    definition.documents += documents
    definition.layout ||= delta ? delta.layout : String(row.note)
  }
  if (bucket === ALL_BUCKETS || buckets?.includes(bucket) === false) return
  const state = entryOf(found.partitions, fingerprint + bucket, (): PartitionState => ({
    documents: 0,
    length: 0,
    fields: new FieldSizes(),
    pending: [],
  }))
  state.documents += documents
  state.length += Number(row.size)
  state.fields.add(delta?.fields ?? FieldSizes.parse(String(row.note)))
  if (delta) state.pending.push(delta)
  else state.version = { epoch: String(row.label), generation: Number(row.serial) }
}

function testOf(
  wanted: LookupRequest['wanted'],
  { entries }: Found,
): (term: StemmedTerm, partition: string) => boolean {
  if (!('stems' in wanted)) {
    const terms = new Set(wanted.map(({ term }) => term))
    return ({ term }, partition) => terms.has(term) && entries.has(keyOfList({ partition, term }))
  }
  const [stems, folded] = [new Set(wanted.stems), new Set(wanted.folded)]
  return ({ term, stem }) =>
    stems.has(stem) || folded.has(foldedOf(term)) || wanted.prefixes.some((prefix) => term.startsWith(prefix))
}
