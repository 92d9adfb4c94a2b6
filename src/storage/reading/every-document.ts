import { unique } from '../../util/collections'
import { highOf, lowOf } from '../../util/int64'
import { documentPages } from '../documents/document-pages'
import { DocumentSet } from '../postings/document-set'
import type { Searcher } from './searcher'
import { readValues } from './standalone-values'

/**
 * All documents of the searched partitions. Any standalone field's list names them. Without one, their rows are read.
 */
export async function everyDocument(searcher: Searcher): Promise<DocumentSet> {
  const documents = new DocumentSet(searcher.documents)
  const partitions = [...searcher.partitions.keys()]
  const fields = unique(partitions.map((partition) => searcher.layoutOf(partition)!.standalone.at(0)))
  if (!fields.includes(undefined)) {
    const tables = await readValues(searcher, documents, fields as string[], 'add')
    const existing = documents
      .members()
      .filter((member) => tables.some(({ ordinals }) => ordinals[member] > 0))
    return existing.length === documents.size ? documents : documents.pick(existing)
  }
  const searched = new Set(partitions)
  for await (const page of documentPages(searcher.store, searcher.index.id)) {
    if (searcher.pacer.isDue) await searcher.pacer.pause()
    for (const { document, partition } of page)
      if (searched.has(partition)) documents.add(highOf(document), lowOf(document))
  }
  return documents
}
