import type { SearchOptions } from '../../../src'
import { wordsOf, type Row } from '../corpus'
import { isContent, isStopWord, Queries } from '../queries'

// The default limits of a query.
const [MAX_WORDS, MAX_CHARACTERS] = [1000, 10_000]
const LETTERS = [...'abcdefghijklmnopqrstuvwxyz']

export interface CostlyQuery {
  name: string
  text: string
  options?: SearchOptions<keyof Row>
  /** Whether to try it with the other kinds of result too. */
  inEveryForm?: boolean
}

/** The costliest queries that we know of within the limits, in the words of this corpus. */
export function costlyQueries(rows: readonly Row[]): CostlyQuery[] {
  const queries = new Queries(rows)
  const common = queries.byFrequency
  const stopWords = common.filter(isStopWord)
  const phrases = pairsOf(stopWords.slice(0, 23)).map((pair) => `"${pair.join(' ')}"`)
  const few = stopWords.slice(0, 7)
  const hyphenated = few.flatMap((first) => pairsOf(few).map((rest) => [first, ...rest].join('-')))
  // Short enough for a thousand to fit.
  const misspelt = Array.from({ length: 2 * MAX_WORDS }, () => queries.misspelling()[1]).filter(
    (word) => word.length < 10,
  )

  const query = (name: string, parts: readonly string[], more?: Partial<CostlyQuery>): CostlyQuery => {
    const fitting = withinLimits(parts)
    return { name: `${fitting.length} ${name}`, text: fitting.join(' '), ...more }
  }
  const inEveryForm = true
  return [
    query(
      'one-letter prefixes',
      LETTERS.map((letter) => `${letter}*`),
      { inEveryForm },
    ),
    query(
      'two-letter prefixes',
      pairsOf(LETTERS).map((pair) => `${pair.join('')}*`),
    ),
    query('infixes', commonTrigrams(common), { options: { prefix: 'infix' }, inEveryForm }),
    query('words like `of-the-a`', hyphenated.slice(0, 330), { inEveryForm }),
    query('misspelt words', misspelt, { inEveryForm }),
    query('most common words', common, { inEveryForm }),
    query('most common words, all', common, { options: { match: 'all' } }),
    query('quoted stop-word phrases', phrases),
    // Exclusions alone match nothing, and need no read.
    query(
      'terms: a prefix and excluded stop-word phrases',
      ['s*', ...phrases.map((phrase) => `-${phrase}`)],
      { inEveryForm },
    ),
  ]
}

function withinLimits(parts: readonly string[]): readonly string[] {
  let [words, characters] = [0, 0]
  const firstOver = parts.findIndex((part) => {
    words += wordsOf(part).length
    characters += part.length + 1
    return words > MAX_WORDS || characters > MAX_CHARACTERS
  })
  return firstOver < 0 ? parts : parts.slice(0, firstOver)
}

function pairsOf(items: readonly string[]): string[][] {
  return items.flatMap((first) => items.map((second) => [first, second]))
}

/** Runs of three letters, first those that the most words have. */
function commonTrigrams(words: readonly string[]): string[] {
  const counts = new Map<string, number>()
  for (const word of words) {
    for (let start = 0; start + 3 <= word.length; start++) {
      const trigram = word.slice(start, start + 3)
      counts.set(trigram, (counts.get(trigram) ?? 0) + 1)
    }
  }
  return [...counts.keys()].filter(isContent).sort((a, b) => counts.get(b)! - counts.get(a)!)
}
