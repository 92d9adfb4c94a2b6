import { enlarged } from '../../util/collections'
import { DocumentRows } from '../documents/document-rows'
import { valuesOf } from '../documents/indexed-document'
import type { DocumentSet } from '../postings/document-set'
import type { NewestPostings, ReadMode } from '../postings/newest-postings'
import { NO_VALUE, valueListOf } from '../postings/value-lists'
import { thresholds } from '../thresholds'
import type { Searcher } from './searcher'

/** One standalone field of some documents. Each member has `values[ordinals[member]]`. */
export interface FieldValues {
  /** The distinct values as sortable text. The first is undefined, and stands for a document that is gone. */
  values: (string | null | undefined)[]
  ordinals: Int32Array
}

/** Collects the values of one field. */
class ValueTable implements FieldValues {
  readonly values: FieldValues['values'] = [undefined]
  private readonly known = new Map<string | null, number>()

  constructor(public ordinals: Int32Array) {}

  ordinalOf(value: string | null): number {
    let ordinal = this.known.get(value)
    if (ordinal === undefined) this.known.set(value, (ordinal = this.values.push(value) - 1))
    return ordinal
  }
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
  const tables = fields.map(() => new ValueTable(new Int32Array(documents.size)))
  if (fields.length === 0 || (mode === 'find' && documents.size === 0)) return tables
  if (mode === 'find' && documents.size < thresholds.fewDocuments * searcher.documents)
    await readFromRows(searcher, documents, fields, tables)
  else await readFromLists(searcher, documents, fields, tables, mode)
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
  numbers.forEach((number, member) => {
    const row = rows.get(number)
    const names = row && searcher.layoutOf(row.partition)?.standalone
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
  fields: readonly string[],
  tables: ValueTable[],
  mode: ReadMode,
): Promise<void> {
  const names = searcher.partitionNames().flatMap((partition) =>
    fields.flatMap((field, i) => {
      const position = searcher.layoutOf(partition)!.standalone.indexOf(field)
      if (position >= 0) return { partition, term: valueListOf(position), table: tables[i] }
      // The documents of a definition without this field have no list to show that they exist.
      tables[i].values[0] = null
      return []
    }),
  )
  const lists = await searcher.open(names, mode === 'find' ? documents : undefined)
  const { postings } = searcher
  for (const [i, { table }] of names.entries()) {
    postings.start(lists[i], documents, mode)
    for (let run = 0; run < lists[i].length; run++) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      postings.read(run)
    }
    if (table.ordinals.length < documents.size) table.ordinals = enlarged(table.ordinals, documents.capacity)
    takeValues(postings, table)
  }
}

function takeValues(postings: NewestPostings, table: ValueTable): void {
  // A run stores each value once, so where a payload starts says which it is.
  const byStart = new Map<number, number>()
  let run: Buffer | undefined
  for (let i = 0; i < postings.count; i++) {
    if (postings.isRemoval(i)) continue
    if (run !== (run = postings.source(i))) byStart.clear()
    let ordinal = byStart.get(postings.starts[i])
    if (ordinal === undefined) {
      const text = run.toString('latin1', postings.starts[i], postings.ends[i])
      byStart.set(postings.starts[i], (ordinal = table.ordinalOf(text === NO_VALUE ? null : text)))
    }
    table.ordinals[postings.members[i]] = ordinal
  }
}
