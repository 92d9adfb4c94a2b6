import type { ObjectLiteral } from 'typeorm'
import type { PropertyPath } from '../../definition/property-path'
import { assertInteger, assertKnownOptions, assertOneOf, describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { checkFieldList } from '../options'
import type { Query } from '../query'
import type { HighlightOptions } from '../request'
import type { Search } from '../search'
import { showsMoreThan, type Disclosure } from './disclosure'
import { escapeHtml } from './html-escapes'
import { joinMarked, Marker, type MarkedText } from './marks'
import { snippetOf } from './snippet'

const BETWEEN_VALUES = ', '
const ELLIPSIS = '…'

/** Of several entities, one must have each field that is named. */
export function checkHighlightOptions(options: HighlightOptions, searches: readonly Search[]): void {
  assertKnownOptions('highlight()', options, ['before', 'after', 'snippetWords', 'fields'])
  if (options.snippetWords !== undefined) assertInteger('snippetWords', options.snippetWords, 1)
  checkFieldList(options.fields)
  const known = new Set(searches.flatMap(({ index }) => index.fields.map(({ name }) => name)))
  for (const name of options.fields ?? [])
    assertOneOf('A field of highlight()', name, [...known], 'UNKNOWN_FIELD')
  for (const html of [options.before ?? '', options.after ?? '']) {
    if (typeof html === 'string') continue
    throw new SearchError(
      'INVALID_ARGUMENT',
      `highlight() takes HTML strings for before and after, but got ${describe(html)}.`,
    )
  }
}

/**
 * Returns a function that gives an entity's fields as escaped HTML with their matches marked. It takes the entity
 * as the index reads it, and as the caller gets it.
 */
export function highlighter(
  search: Query,
  options: HighlightOptions,
  disclosureOf: (path: PropertyPath) => Disclosure,
): (entity: ObjectLiteral, callers: ObjectLiteral) => Record<string, string> {
  const { analyser } = search.index
  const named = options.fields && search.index.fields.filter(({ name }) => options.fields!.includes(name))
  const fields = (named ?? search.options.fields).map((field) => ({
    field,
    marker: new Marker(analyser, search.options.fields.includes(field) ? search.slots : [], field.name),
    paths: field.paths
      .map((path) => ({ path, disclosure: named ? 'always' : disclosureOf(path) }))
      .filter(({ disclosure }) => disclosure !== 'never'),
  }))
  const readsHidden = !named && search.index.use.readsUnselected()
  return (entity, callers) => {
    const highlights: Record<string, string> = {}
    for (const { field, marker, paths: own } of fields) {
      const paths = own.map((one) =>
        readsHidden && showsMoreThan(callers, entity, field, one.path)
          ? { ...one, disclosure: 'if-matched' }
          : one,
      )
      const values = paths.flatMap(({ path, disclosure }) =>
        field
          .sources(entity, [path])
          .map((source) => marker.mark(field.visibleText(source)))
          .filter(({ text, slots }) => (disclosure === 'always' ? text !== '' : slots.some(Boolean))),
      )
      if (values.length > 0 || paths.some(({ disclosure }) => disclosure === 'always'))
        highlights[field.name] = render(joinMarked(values, BETWEEN_VALUES), options)
    }
    return highlights
  }
}

function render(marked: MarkedText, options: HighlightOptions): string {
  const { text, slots } = marked
  const { before = '<mark>', after = '</mark>', snippetWords } = options
  const [from, to] = snippetWords ? snippetOf(marked, snippetWords) : [0, text.length]
  let html = from > 0 ? ELLIPSIS : ''
  for (let [start, end] = [from, from]; start < to; start = end) {
    const isMatch = slots[start] > 0
    while (end < to && slots[end] > 0 === isMatch) end++
    const escaped = escapeHtml(text.slice(start, end))
    html += isMatch ? before + escaped + after : escaped
  }
  return html + (to < text.length ? ELLIPSIS : '')
}
