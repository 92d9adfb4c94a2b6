import { leadingSignOf } from '../../analysis/signs'
import { foldedOf } from '../../analysis/word'
import { exclusively } from '../../util/reentrant-lock'
import { spanOf, type Segment } from '../segment/segment'
import type { SegmentFiles } from '../segment/segment-files'
import { forEachTerm, TERM_INDEX, TERMS } from '../segment/term-dictionary'
import { WordList } from './word-list'

/** About what an id takes in a set. */
const BYTES_PER_ID = 100
/** After this many segments have come and gone, the list starts again without the words that went with them. */
const MAX_PAST_SEGMENTS = 10_000

interface KnownWords {
  list: WordList
  segments: Set<string>
}

/**
 * Every word of these segments, for typos and infixes, which no range of a dictionary can find. Segments share most of
 * their words, so a process keeps one list for each index, under `name`, and adds each segment to it once. The list
 * may thus have words that the search cannot see. Whatever it finds must be looked up.
 */
export async function knownWordsOf(
  files: SegmentFiles,
  name: string,
  segments: readonly Segment[],
): Promise<WordList> {
  const key = keyOf(name)
  const cached = files.cache.get<KnownWords>(key)
  const isUsable = cached && cached.segments.size < segments.length + MAX_PAST_SEGMENTS
  const known = isUsable ? cached : { list: new WordList(), segments: new Set<string>() }
  const remember = (): void =>
    files.cache.set(key, known, known.list.memory + BYTES_PER_ID * known.segments.size)
  remember()
  for (const segment of segments) {
    if (known.segments.has(segment.id)) continue
    const own = files.apart()
    await own.loadParts([[segment, TERM_INDEX]], [spanOf(segment, TERMS)])
    // Searches that start together add each segment once. None waits here for another's connection.
    await exclusively(known, async () => {
      if (known.segments.has(segment.id)) return
      // "#travel" is indexed as "travel" too, and only that is a word to guess.
      await known.list.addAll(
        (add) => forEachTerm(own, segment, (term) => leadingSignOf(term) || add(foldedOf(term))),
        files.pacer,
      )
      known.segments.add(segment.id)
    })
    remember()
  }
  return known.list
}

/**
 * Counts as a use of the index's list. Few searches need it, so the pages of a large index would push it out of the cache,
 * and the next typo would read every dictionary again.
 */
export function keepKnownWords({ cache }: SegmentFiles, name: string): void {
  cache.get(keyOf(name))
}

function keyOf(name: string): string {
  return `${name} words`
}
