import { stem } from 'porter2'
import { unique } from '../../src/util/collections'
import { markdownTable } from '../markdown'
import { Random } from '../random'
import { wordsOf } from '../speed/corpus'
import type { Options } from './options'
import { withPapers, wordNetPapers } from './papers'

const WORDS = 1000

/**
 * The share of the hits for some correctly spelt words that hold no form of the word. A form is a word with the same
 * stem, so "well-known" counts as noise for `wellknown`, and "mice" for `mouse`.
 */
export function scoreNoise(options: Options): Promise<string> {
  const wordNet = wordNetPapers()
  const headwords = unique(wordNet.papers.flatMap(({ title }) => title.split(', ')))
  const words = new Random(1).shuffled(headwords.filter((word) => /^[a-z]{5,}$/.test(word))).slice(0, WORDS)
  const texts = new Map(wordNet.papers.map(({ id, title, text }) => [id, `${title} ${text}`]))
  return withPapers(wordNet, options, async (entries) => {
    // For each word, whether each of its hits is noise.
    const verdicts: boolean[][] = []
    for (const word of words) {
      const keys = await entries.search(word, { prefix: 'none' }).getKeys()
      verdicts.push(keys.map((key) => !wordsOf(texts.get(key)!).map(stem).includes(stem(word))))
    }
    // A few common words have most of all hits, so the first pages show noise more clearly.
    return markdownTable(
      [`${words.length} correctly spelt words`, 'Hits', 'Without a form of the word', 'Noise'],
      [
        ['All hits', ...cellsFor(verdicts.flat())],
        ['The top 10', ...cellsFor(verdicts.flatMap((own) => own.slice(0, 10)))],
      ],
    )
  })
}

function cellsFor(verdicts: readonly boolean[]): string[] {
  const noise = verdicts.filter(Boolean).length
  return [String(verdicts.length), String(noise), `${((100 * noise) / verdicts.length).toFixed(2)}%`]
}
