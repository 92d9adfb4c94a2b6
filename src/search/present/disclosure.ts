import { isDeepStrictEqual } from 'node:util'
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { spellingOf } from '../../analysis/word'
import type { IndexDefinition } from '../../definition/index-definition'
import type { PropertyPath } from '../../definition/property-path'
import type { SearchFieldDefinition } from '../../definition/search-field'
import type { Slot, SlotTerm } from '../../engine/query/expand/slot'
import { TermReader } from '../../engine/query/match/term-reader'
import type { Documents } from '../../engine/reader/documents'
import { wordsIn } from '../../engine/segment/document'
import { aliasJoinedBy, selectionOf } from '../../typeorm/select-builder'
import { namedFields } from '../options'
import type { OpenSearch, Query, Search } from '../search'

/*
 * A search matches the text of a `select: false` column like any other, but shows it only to a caller who names its
 * field. `field:word` in the query does not name it, because that text comes from the application's users.
 */

/** Whether the search's own `fields` name the field. Default options say what to search, and not what to show. */
export function isNamed({ request }: Search, { name }: SearchFieldDefinition): boolean {
  return namedFields(request.options.fields).has(name)
}

/** Whether the text at `path` may come from a `select: false` column. A getter can read any that the index loads. */
export function mayBeUnselected({ use }: IndexDefinition, { source, relations }: PropertyPath): boolean {
  if (source) return !source.isSelect
  return relations.reduce((owner, relation) => owner.joins.get(relation)!, use).readsUnselected()
}

/** The search, reading only the fields whose words it may show. That is `search` itself if it may show them all. */
export function inShownFields<Open extends OpenSearch>(search: Open): Open {
  const { index, options, searcher } = search
  const fields = options.fields.filter(
    (field) => isNamed(search, field) || !field.paths.some((path) => mayBeUnselected(index, path)),
  )
  if (fields.length === options.fields.length) return search
  return { ...search, options: { ...options, fields }, reader: new TermReader(searcher, fields) }
}

/** Those of `terms` that may be shown as words of `documents`. */
export async function shownTerms(
  search: OpenSearch,
  terms: readonly SlotTerm[],
  documents: Documents,
): Promise<Set<SlotTerm>> {
  const shown = inShownFields(search)
  if (shown === search) return new Set(terms)
  const found = new Set<SlotTerm>()
  await shown.reader.read(terms, documents, (term) => found.add(term))
  return found
}

/** The slots whose words may be shown. Those of `similar()` come from a document, and not from the caller. */
export function shownSlots(query: Query): readonly Slot[] {
  const { model, slots } = query
  const shown = inShownFields(query)
  if (!model || shown === query) return slots
  const spellings = new Set<string>()
  const positions = new Set(shown.options.fields.map(({ position }) => position))
  for (const { field, term } of wordsIn(model.words))
    if (positions.has(field)) spellings.add(spellingOf(term))
  return slots.filter(({ text }) => spellings.has(text))
}

/** How the caller's query treats the text at a path. It is `unselected` if only `select: false` leaves it out. */
export type Selection = 'selected' | 'unselected' | 'left-out'

export function selectionAt(
  builder: SelectQueryBuilder<ObjectLiteral>,
  { relations, source }: PropertyPath,
): Selection {
  // A relation that the builder does not load is shown where the entity that has it comes whole.
  let selection = selectionOf(builder, builder.alias)
  let depth = 0
  for (let alias: string | undefined = builder.alias; depth < relations.length; depth++) {
    alias = aliasJoinedBy(builder, alias, relations[depth])
    if (alias === undefined) break
    selection = selectionOf(builder, alias)
  }
  if (depth === relations.length && source && selection.columns.includes(source.propertyPath))
    return 'selected'
  if (!selection.isWhole) return 'left-out'
  return source?.isSelect === false ? 'unselected' : 'selected'
}

/**
 * Whether a getter shows text from a column that the caller did not get. `callers` is the entity as the caller gets
 * it, and `indexed` is the same with every indexed column.
 */
export function showsMoreThan(
  callers: ObjectLiteral,
  indexed: ObjectLiteral,
  field: SearchFieldDefinition,
  path: PropertyPath,
): boolean {
  try {
    return !isDeepStrictEqual(field.sources(callers, [path]), field.sources(indexed, [path]))
  } catch {
    // The getter throws without the missing columns, so it needs them.
    return true
  }
}
