import type { SearchOptions, SearchRepository } from '../../../src'
import type { Row } from '../corpus'
import { PER_PAGE, type Native } from '../native'
import type { Queries } from '../queries'

/** One kind of query, and how it is asked. */
export interface QueryClass {
  name: string
  draw(): string[]
  /** How many different ones there are, where that is few. */
  available?: number
  ours(entries: SearchRepository<Row>, words: string[]): PromiseLike<unknown>
  native(native: Native<Row>, words: string[]): PromiseLike<unknown>
}

// The native queries have no wildcard on the last word.
const AS_NATIVE = { prefix: 'none' } as const

export function topTen(
  entries: SearchRepository<Row>,
  text: string,
  options: SearchOptions<keyof Row> = AS_NATIVE,
) {
  return entries.search(text, options).take(10)
}

/** Any of the words. */
export function basicClasses(queries: Queries, options: SearchOptions<keyof Row> = AS_NATIVE): QueryClass[] {
  const anyWord: Pick<QueryClass, 'ours' | 'native'> = {
    ours: (entries, words) => topTen(entries, words.join(' '), options).getKeys(),
    native: (native, words) => native.top({ words }),
  }
  return [
    { name: 'rare word', draw: queries.rare, ...anyWord },
    { name: 'common word', draw: queries.common, ...anyWord },
    { name: 'three words', draw: () => queries.content(3), ...anyWord },
    { name: 'seven-word sentence', draw: queries.sentence, ...anyWord },
  ]
}

export function otherClasses(queries: Queries): QueryClass[] {
  const prefixes = [1, 2, 3, 4, 5].map((letters): QueryClass => ({
    name: `prefix of ${letters}`,
    draw: () => queries.prefix(letters),
    available: letters === 1 ? 23 : undefined,
    ours: (entries, [prefix]) => topTen(entries, prefix, {}).getKeys(),
    native: (native, words) => native.top({ words }, 'prefix'),
  }))
  return [
    ...prefixes,
    {
      name: 'all words',
      draw: () => queries.content(3),
      ours: (entries, words) => topTen(entries, words.join(' '), { ...AS_NATIVE, match: 'all' }).getKeys(),
      native: (native, words) => native.top({ words }, 'all'),
    },
    {
      name: 'phrase',
      draw: queries.phrase,
      ours: (entries, words) => topTen(entries, `"${words.join(' ')}"`).getKeys(),
      native: (native, words) => native.top({ words }, 'phrase'),
    },
    {
      name: 'filtered',
      draw: () => queries.content(3),
      ours: (entries, words) => topTen(entries, words.join(' ')).where('kind', 'verb').getKeys(),
      native: (native, words) => native.top({ words, value: 'verb' }),
    },
    {
      name: 'paginate',
      draw: () => queries.content(3),
      ours: async (entries, words) =>
        (await entries.search(words.join(' '), AS_NATIVE).paginate({ perPage: PER_PAGE })).total,
      native: (native, words) => native.page({ words }),
    },
    {
      name: 'typo',
      draw: queries.misspelling,
      ours: (entries, [, wrong]) => topTen(entries, wrong, {}).getKeys(),
      // No native index corrects a word, so it gets the word spelt right.
      native: (native, [right]) => native.top({ words: [right] }),
    },
  ]
}
