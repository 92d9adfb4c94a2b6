import { isKorean, withoutParticle } from '../../analysis/korean'
import { fromSortableKey } from '../../definition/sortable-key'
import { scoreMatches } from '../../engine/collect/scored-matches'
import { toQueries } from '../../engine/query/expand/expand'
import { isExcluded, type QueryWord } from '../../engine/query/parse/query-word'
import { loadForIndexing } from '../../indexing/sync/entity-loader'
import { ascending, groupBy } from '../../util/collections'
import { collectTop } from '../collect/top'
import { inShownFields } from '../present/disclosure'
import { forEachMark, Marker } from '../present/marks'
import type { OpenSearch } from '../search'

/** How many of the best matches are read. */
const DOCUMENTS = 30
/** How many characters after a match may still belong to its word. */
const LONGEST_REST = 20
/** Chinese words of one character that stand between other words, and are no part of a name. */
const PARTICLE = /^[的了是在和与與或及也就把被从從到对對为為着过過吗嗎呢吧啊]$/

let segmenter: Intl.Segmenter | undefined

/**
 * The completions of the query's last word in a script without spaces, the commonest first. The index has only pairs of
 * such characters, so the words come from the text of the best matches.
 */
export async function spacelessCompletionsOf(search: OpenSearch, last: QueryWord): Promise<string[]> {
  const typedBefore = /[\p{L}\p{M}]*$/u.exec(search.request.text.slice(0, last.start))![0]
  for (const needsAll of search.words.length > 1 ? [true, false] : [true]) {
    const words = search.words.map((word): QueryWord => {
      const isNeeded = word === last || (needsAll && !word.isMinor && !isExcluded(word))
      return isNeeded ? { ...word, demand: 'required' } : word
    })
    const found = await occurrencesOf({ ...inShownFields(search), words }, typedBefore)
    const following = found.filter(({ follows }) => follows)
    const counted = [...groupBy(following.length > 0 ? following : found, ({ word }) => word)]
    counted.sort(([a, ofA], [b, ofB]) => ofB.length - ofA.length || ascending(a, b))
    if (counted.length > 0) return counted.map(([word]) => word)
  }
  return []
}

/** The words in which the best matches have the query's last word, and whether each `follows` the text `before`. */
async function occurrencesOf(
  search: OpenSearch,
  before: string,
): Promise<{ word: string; follows: boolean }[]> {
  const [query] = await toQueries([search], 'optional')
  if (!query) return []
  const { connections, index, options, wording } = query
  const keys = (await collectTop(await scoreMatches(query), DOCUMENTS)).map(({ key }) => fromSortableKey(key))
  const entities = await loadForIndexing(connections.data, index, keys)
  const slots = wording.at(-1)!.slots.map((slot) => ({
    ...slot,
    terms: slot.terms.filter(({ reading: { source } }) => source === 'typed' || source === 'alias'),
  }))
  const found: { word: string; follows: boolean }[] = []
  for (const field of options.fields) {
    const marker = new Marker(index.analyser, slots, field)
    for (const { entity } of entities.values()) {
      for (const text of field.sources(entity).map((source) => field.visibleText(source))) {
        if (query.searcher.pacer.isDue) await query.searcher.pacer.pause()
        forEachMark(marker.mark(text), 0, text.length, (start, end) =>
          found.push({
            word: wordOf(text.slice(start, end), text.slice(end, end + LONGEST_REST)),
            follows: text.endsWith(before, start),
          }),
        )
      }
    }
  }
  return found
}

/** The match together with as much of the `rest` of the text as belongs to its word. */
function wordOf(match: string, rest: string): string {
  if (isKorean(match)) {
    const word = match + /^\p{sc=Hangul}*/u.exec(rest)![0]
    const bare = withoutParticle(word)
    return bare?.startsWith(match) ? bare : word
  }
  // The platform's dictionary lacks many loanwords, and cuts them anywhere. Their script shows where they end.
  if (/[\p{sc=Katakana}ー]$/u.test(match)) return match + /^[\p{sc=Katakana}ー]*/u.exec(rest)![0]
  const text = match + rest
  const segments = (segmenter ??= new Intl.Segmenter('und', { granularity: 'word' })).segment(text)
  const own = segments.containing(match.length - 1)!
  const end = own.index + own.segment.length
  // A match that is a word already goes on into a longer name: "北京" into "北京大学".
  const next = end === match.length ? (segments.containing(end)?.segment ?? '') : ''
  const goesOn = /^\p{sc=Han}+$/u.test(text[end - 1] + next) && !PARTICLE.test(next)
  return text.slice(0, end) + (goesOn ? next : '')
}
