import { append } from '../../src/util/collections'
import { Random } from '../random'
import { wordsOf } from '../speed/corpus'

/** What somebody types who is looking for a title. */
export interface TitleQuery {
  text: string
  title: string
}

const QUERIES = 1000
const SHORTEST_HALF = 3
const TYPED_LETTERS = 7

/** Each kind of query for some distinct titles in lower case. */
export const TYPINGS = {
  /** Titles whose words all occur in another title, as "git" does in "git-lfs". */
  whole(titles: readonly string[]): TitleQuery[] {
    const byWord = new Map<string, string[]>()
    for (const title of titles) for (const word of new Set(wordsOf(title))) append(byWord, word, title)
    const isShared = (title: string) => {
      const words = wordsOf(title)
      const [rarest = []] = words.map((word) => byWord.get(word)!).sort((a, b) => a.length - b.length)
      return rarest.some((other) => other !== title && words.every((word) => wordsOf(other).includes(word)))
    }
    return sampleOf(titles, (title) => (isShared(title) ? title : undefined))
  },

  joined(titles: readonly string[]): TitleQuery[] {
    return sampleOf(titles, (title) => (/^[a-z]+ [a-z]+$/.test(title) ? title.replace(' ', '') : undefined))
  },

  /** Titles of one word that is two words of other titles. */
  split(titles: readonly string[]): TitleQuery[] {
    const words = new Set(titles.flatMap(wordsOf))
    return sampleOf(titles, (title) => {
      for (let cut = SHORTEST_HALF; cut <= title.length - SHORTEST_HALF; cut++) {
        const halves = [title.slice(0, cut), title.slice(cut)]
        if (halves.every((half) => words.has(half))) return halves.join(' ')
      }
    })
  },

  /** The start of a longer title of one word, with two different neighbours swapped. */
  swapped(titles: readonly string[]): TitleQuery[] {
    const random = new Random(2)
    return sampleOf(titles, (title) => {
      const at = random.below(TYPED_LETTERS - 1)
      if (title.length <= TYPED_LETTERS || !/^[a-z]+$/.test(title) || title[at] === title[at + 1]) return
      return title.slice(0, at) + title[at + 1] + title[at] + title.slice(at + 2, TYPED_LETTERS)
    })
  },
}

function sampleOf(titles: readonly string[], typingOf: (title: string) => string | undefined): TitleQuery[] {
  const queries: TitleQuery[] = []
  for (const title of new Random(1).shuffled(titles)) {
    const text = typingOf(title)
    if (text && queries.push({ text, title }) === QUERIES) break
  }
  return queries
}
