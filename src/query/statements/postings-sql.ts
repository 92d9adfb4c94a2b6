import { MAX_CODE_LENGTH, type ValueType } from '../../dialects/dialect'
import type { IndexDefinition } from '../../indexing/definition/index-definition'
import type { SearchableField } from '../../indexing/definition/search-field'
import { phraseText } from '../../indexing/document/document-text'
import type { IndexStore } from '../../indexing/storage/index-store'
import { allOf, anyOf } from '../../sql/conditions'
import { raw, sql, type Sql } from '../../sql/sql'
import type { Scorer } from '../scoring/scorer'
import type { Slot } from '../slot'
import type { Phrase } from '../text/query-word'
import type { Recollection } from '../vocabulary/terms'

/** What every statement of one search reads. */
export interface Source {
  store: IndexStore
  index: IndexDefinition
  fields: readonly SearchableField[]
  /** Unless it holds, no document is found. */
  recollection?: Recollection
}

/**
 * A FROM clause in which `q` lists the slots' terms, numbered by `q.slot`, and `p` is a posting of one. With
 * `candidates`, a table `c`, only their postings are looked up, and `p` is NULL where there is none.
 */
export function fromPostings(
  source: Source,
  slots: readonly Pick<Slot, 'terms'>[],
  scorer?: Scorer,
  candidates?: Sql,
): Sql {
  const { store, index, fields } = source
  const { dialect } = store.connection
  const p = store.tables.postings.as('p')
  const { partition } = slots.find(({ terms }) => terms.length > 0)!.terms[0].entry
  const spansPartitions = slots.some(({ terms }) => terms.some(({ entry }) => entry.partition !== partition))
  const hasPhrases = slots.some(({ terms }) => terms.some(({ phrase }) => phrase))

  const columns: Record<string, ValueType> = { term: 'code', slot: 'integer' }
  for (const name of scorer?.columns ?? []) columns[name] = 'double'
  if (spansPartitions) columns.home = 'code'
  if (hasPhrases) {
    columns.neighbours = 'bigint'
    // MariaDB keeps a rowset with a `text` on disk.
    const isShort = slots.every(({ terms }) =>
      terms.every(({ phrase }) => !phrase || textOf(phrase, 0).length <= MAX_CODE_LENGTH),
    )
    for (const { position } of fields) columns[`phrase${position}`] = isShort ? 'code' : 'text'
  }
  const rows: unknown[][] = []
  slots.forEach(({ terms }, slot) => {
    for (const { entry, weights, phrase } of terms) {
      const row = [entry.term, slot, ...(scorer ? weights : [])]
      if (spansPartitions) row.push(entry.partition)
      if (hasPhrases) {
        row.push(index.hits.neighbourMask(phrase?.neighbours ?? 0))
        for (const { position } of fields) row.push(phrase ? textOf(phrase, position) : '')
      }
      rows.push(row)
    }
  })

  const on = [sql`${p.partition} = ${spansPartitions ? sql`q.home` : partition} AND ${p.term} = q.term`]
  if (candidates) on.push(sql`${p.document} = c.id`)
  if (fields.length < index.fields.length) {
    const mask = fields.reduce((bits, { position }) => bits | index.hits.mask(position), 0n)
    on.push(sql`${dialect.bitAnd(p.hits, mask)} <> 0`)
  }
  if (hasPhrases) on.push(sql`(${p.hits} & q.neighbours) = q.neighbours`)
  const documents = store.tables.documents.name
  // A join is faster than a subquery. It repeats a posting for each part of a long document with the phrase.
  const joinsDocuments = !candidates && slots.every(({ terms }) => terms.every(({ phrase }) => phrase))
  if (hasPhrases && !joinsDocuments) {
    // A count, because a planner may turn EXISTS into a scan of every document.
    const isFound = sql`(SELECT COUNT(*) FROM ${documents} x WHERE ${hasPhrase(source, p.document)}) > 0`
    on.push(sql`(q.phrase${raw(fields[0].position)} = '' OR ${isFound})`)
  }
  const terms = dialect.rowset('q', columns, rows)
  const postings = dialect.lookupJoin(
    store.tables.postings.name,
    'p',
    allOf(on),
    candidates ? 'all' : 'matches',
  )
  if (joinsDocuments)
    return sql`${terms} ${postings} ${dialect.lookupJoin(documents, 'x', hasPhrase(source, p.document))}`
  return candidates ? sql`${candidates} c ${dialect.crossJoin(terms)} ${postings}` : sql`${terms} ${postings}`
}

function textOf({ words, isOpen }: Phrase, field: number): string {
  return phraseText(
    field,
    words.map(({ stem }) => stem),
    isOpen,
  )
}

/** Whether `x` is a row of the document, and holds the phrase of `q`. */
function hasPhrase({ store, index, fields }: Source, document: Sql): Sql {
  const { dialect } = store.connection
  const x = store.tables.documents.as('x')
  const inFields = fields.map(({ position }) => dialect.contains(x.stems, raw(`q.phrase${position}`)))
  return sql`${x.indexId} = ${index.id} AND ${x.document} = ${document} AND ${anyOf(inFields)}`
}
