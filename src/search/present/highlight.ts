import type { ObjectLiteral } from 'typeorm'
import type { PropertyPath } from '../../definition/property-path'
import { assertInteger, assertKnownOptions, assertOneOf, describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { checkFieldList } from '../options'
import type { HighlightOptions } from '../request'
import type { Query, Search } from '../search'
import { isNamed, mayBeUnselected, shownSlots, showsMoreThan, type Selection } from './disclosure'
import { escapeHtml } from './html-escapes'
import { forEachMark, joinMarked, Marker, type MarkedText } from './marks'
import { snippetsOf } from './snippet'

const BETWEEN_VALUES = ', '
const ELLIPSIS = '…'
/** The length of a snippet where only `snippets` is given. */
const SNIPPET_WORDS = 20

/** Where a match lies in a text: `text.slice(start, end)` is the match. */
export interface MatchOffset {
  start: number
  end: number
}

/** What `highlight()` adds to a hit. */
export interface Highlighted {
  /** After `highlight()`: each searched field as escaped HTML. */
  highlights: Record<string, string>
  /** With `offsets: true`: for each of those fields, the matches in its whole visible text. */
  offsets?: Record<string, MatchOffset[]>
}

/** Of several entities, one must have each field that is named. */
export function checkHighlightOptions(options: HighlightOptions, searches: readonly Search[]): void {
  assertKnownOptions('highlight()', options, [
    'before',
    'after',
    'snippetWords',
    'snippets',
    'offsets',
    'fields',
  ])
  for (const name of ['snippetWords', 'snippets'] as const)
    if (options[name] !== undefined) assertInteger(name, options[name], 1)
  if (options.offsets !== undefined) assertOneOf('offsets', options.offsets, [true, false])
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
  query: Query,
  options: HighlightOptions,
  selectionAt: (path: PropertyPath) => Selection,
): (entity: ObjectLiteral, callers: ObjectLiteral) => Highlighted {
  const { index } = query
  const slots = shownSlots(query)
  const named = options.fields && index.fields.filter(({ name }) => options.fields!.includes(name))
  const fields = (named ?? query.options.fields).map((field) => ({
    field,
    marker: new Marker(
      index.analyser,
      query.options.fields.some(({ name }) => name === field.name) ? slots : [],
      field,
    ),
    paths: field.paths
      .map((path) => ({
        path,
        selection: named ? 'selected' : selectionAt(path),
        isDoubtful: !named && !path.source && mayBeUnselected(index, path),
      }))
      .filter(({ selection }) => selection !== 'left-out'),
  }))
  return (entity, callers) => {
    const highlights: Record<string, string> = {}
    const offsets: Record<string, MatchOffset[]> = {}
    for (const { field, marker, paths } of fields) {
      const values: MarkedText[] = []
      let isSelected = false
      for (const { path, selection, isDoubtful } of paths) {
        const isUnselected =
          selection === 'unselected' || (isDoubtful && showsMoreThan(callers, entity, field, path))
        if (isUnselected && !isNamed(query, field)) continue
        isSelected ||= !isUnselected
        for (const source of field.sources(entity, [path])) {
          const marked = marker.mark(field.visibleText(source))
          if (isUnselected ? marked.slots.some(Boolean) : marked.text !== '') values.push(marked)
        }
      }
      if (values.length === 0 && !isSelected) continue
      const whole = joinMarked(values, BETWEEN_VALUES)
      highlights[field.name] = render(whole, options)
      if (options.offsets) offsets[field.name] = offsetsIn(whole)
    }
    return options.offsets ? { highlights, offsets } : { highlights }
  }
}

function render(marked: MarkedText, options: HighlightOptions): string {
  const { text } = marked
  const { before = '<mark>', after = '</mark>', snippets, snippetWords = snippets && SNIPPET_WORDS } = options
  let html = ''
  let position = 0
  const textUpTo = (end: number): string => escapeHtml(text.slice(position, (position = end)))
  for (const [from, to] of snippetWords
    ? snippetsOf(marked, snippetWords, snippets ?? 1)
    : [[0, text.length]]) {
    if (from > position) html += ELLIPSIS
    position = from
    forEachMark(marked, from, to, (start, end) => (html += textUpTo(start) + before + textUpTo(end) + after))
    html += textUpTo(to)
  }
  return html + (position < text.length ? ELLIPSIS : '')
}

function offsetsIn(marked: MarkedText): MatchOffset[] {
  const offsets: MatchOffset[] = []
  forEachMark(marked, 0, marked.text.length, (start, end) => offsets.push({ start, end }))
  return offsets
}
