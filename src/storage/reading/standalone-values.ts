import { enlarged, entryOf, sumOf, unique } from '../../util/collections'
import { DocumentRows } from '../documents/document-rows'
import { valuesOf } from '../documents/indexed-document'
import type { DocumentSet } from '../postings/document-set'
import { membersToSeek, type ReadMode } from '../postings/newest-postings'
import { dataOf } from '../postings/run'
import type { FieldValues, ValueRun } from '../postings/value-lists'
import { postingOf, valueRunOf } from '../postings/value-run'
import { thresholds } from '../thresholds'
import type { TermEntry } from '../vocabulary/terms'
import type { Searcher } from './searcher'

/** Collects the values of one field. */
class ValueTable implements FieldValues {
  readonly values: FieldValues['values'] = [undefined]
  ordinals: Int32Array
  /** For each member, the revision of the posting that its value came from. */
  private revisions: Int32Array
  private readonly known = new Map<string | null, number>()
  /** For each value of the current run, its ordinal here, or 0 until it is needed. */
  private translated = new Int32Array(0)

  constructor(members: number) {
    this.ordinals = new Int32Array(members)
    this.revisions = new Int32Array(members)
  }

  reserve(members: number): void {
    this.ordinals = enlarged(this.ordinals, Math.max(members, this.ordinals.length))
    this.revisions = enlarged(this.revisions, this.ordinals.length)
  }

  ordinalOf(value: string | null): number {
    let ordinal = this.known.get(value)
    if (ordinal === undefined) this.known.set(value, (ordinal = this.values.push(value) - 1))
    return ordinal
  }

  begin({ values }: ValueRun): void {
    this.translated = new Int32Array(values.length)
  }

  /** The highest revision counts. A document that changes its partition has a posting and a tombstone of one revision. */
  take(member: number, { values, ordinals, revisions }: ValueRun, posting: number): void {
    const revision = revisions ? revisions[posting] : 1
    const own = ordinals[posting]
    if (revision < this.revisions[member] + Number(own === 0)) return
    this.revisions[member] = revision
    this.ordinals[member] = own && (this.translated[own] ||= this.ordinalOf(values[own] ?? null))
  }
}

interface ValueList {
  table: ValueTable
  /** Undefined if the partition's definition lacks the field. */
  list: TermEntry | undefined
}

/**
 * The values of `fields` for `documents`: from their own rows where they are few, and else from each field's list.
 * With the mode `add`, the set gains every document of the searched partitions.
 */
export async function readValues(
  searcher: Searcher,
  documents: DocumentSet,
  fields: readonly string[],
  mode: ReadMode = 'find',
): Promise<FieldValues[]> {
  if (mode === 'add') return readTables(searcher, documents, fields, mode)
  // A filter, a boost and a facet often ask for the same field.
  const known = entryOf(searcher.fieldValues, documents, () => new Map<string, FieldValues>())
  const unread = unique(fields).filter((field) => known.get(field)?.ordinals.length !== documents.size)
  const tables = await readTables(searcher, documents, unread, mode)
  unread.forEach((field, i) => known.set(field, tables[i]))
  return fields.map((field) => known.get(field)!)
}

async function readTables(
  searcher: Searcher,
  documents: DocumentSet,
  fields: readonly string[],
  mode: ReadMode,
): Promise<FieldValues[]> {
  const tables = fields.map(() => new ValueTable(documents.size))
  if (fields.length === 0 || (mode === 'find' && documents.size === 0)) return tables
  const lists = searcher.partitionNames().flatMap((partition) =>
    fields.map((field, i): ValueList => {
      const position = searcher.layoutOf(partition)!.standalone.indexOf(field)
      return { table: tables[i], list: position < 0 ? undefined : searcher.valueList(partition, position) }
    }),
  )
  const areFew = mode === 'find' && documents.size < thresholds.fewDocuments * searcher.documents
  if (areFew && !lists.every(({ list }) => list?.runs))
    await readFromRows(searcher, documents, fields, tables)
  else await readFromLists(searcher, documents, lists, mode)
  return tables
}

async function readFromRows(
  searcher: Searcher,
  documents: DocumentSet,
  fields: readonly string[],
  tables: ValueTable[],
): Promise<void> {
  const numbers = Array.from(documents.members(), (member) => documents.documentOf(member))
  const rows = await new DocumentRows(searcher.store, searcher.index.id).readSummaries(numbers)
  const searched = new Set(searcher.partitionNames())
  numbers.forEach((number, member) => {
    const row = rows.get(number)
    const names = row && searched.has(row.partition) && searcher.layoutOf(row.partition)?.standalone
    if (!names) return
    const values = valuesOf(row)
    fields.forEach(
      (field, i) => (tables[i].ordinals[member] = tables[i].ordinalOf(values[names.indexOf(field)] ?? null)),
    )
  })
}

async function readFromLists(
  searcher: Searcher,
  documents: DocumentSet,
  all: readonly ValueList[],
  mode: ReadMode,
): Promise<void> {
  await searcher.open(
    all.flatMap(({ list }) => list ?? []),
    mode === 'find' ? documents : undefined,
  )
  for (const { table, list } of all) {
    // The documents of a definition without a field have no list to show that they exist.
    if (!list) table.values[0] = null
    const runs = list?.runs ?? []
    const sought = mode === 'find' ? membersToSeek(runs, documents) : []
    if (mode === 'add') table.reserve(documents.size + sumOf(runs, ({ postings }) => postings))
    for (const [n, run] of runs.entries()) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      if (!sought[n]) readAll(valueRunOf(dataOf(run)), documents, table, mode)
      else if (sought[n].length > 0) readSome(valueRunOf(dataOf(run)), documents, table, sought[n])
    }
  }
}

function readAll(run: ValueRun, documents: DocumentSet, table: ValueTable, mode: ReadMode): void {
  const { highs, lows } = run
  const adds = mode === 'add'
  table.begin(run)
  for (let i = 0; i < lows.length; i++) {
    const high = highs ? highs[i] : 0
    const member = adds ? documents.add(high, lows[i]) : documents.find(high, lows[i])
    if (member >= 0) table.take(member, run, i)
  }
}

function readSome(run: ValueRun, { highs, lows }: DocumentSet, table: ValueTable, members: Int32Array): void {
  table.begin(run)
  for (let i = 0; i < members.length; i++) {
    const posting = postingOf(run, highs[members[i]], lows[members[i]])
    if (posting >= 0) table.take(members[i], run, posting)
  }
}
