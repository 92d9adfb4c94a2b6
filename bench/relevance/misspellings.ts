import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { wordsOf } from '../speed/corpus'
import { linesOf } from './collection'
import type { Options } from './options'
import { withPapers, wordNetPapers } from './papers'

/**
 * How often the first suggestion corrects a real misspelling. Every pair counts whose correction is a word of WordNet
 * and whose misspelling is not, also where that shares a stem with a word, or is the start of one.
 */
export async function scoreMisspellings(options: Options): Promise<string> {
  const lists = join(options.folder, 'misspellings')
  const files = existsSync(lists) ? readdirSync(lists).filter((name) => name.endsWith('.tsv')) : []
  if (files.length === 0) return 'The folder has no misspellings.'
  const wordNet = wordNetPapers()
  const vocabulary = new Set(wordNet.papers.flatMap(({ title, text }) => wordsOf(`${title} ${text}`)))
  const pairs = files
    .flatMap((name) => linesOf(join(lists, name)))
    .map((line) => line.toLowerCase().split('\t'))
    .filter(([wrong, correct]) => vocabulary.has(correct) && !vocabulary.has(wrong))
  return withPapers(wordNet, options, async (entries) => {
    let right = 0
    for (const [wrong, correct] of pairs)
      if ((await entries.search(wrong).getSuggestions(1))[0] === correct) right++
    const share = ((100 * right) / pairs.length).toFixed(1)
    return `The first suggestion is right for ${right} of ${pairs.length} misspellings: ${share}%.`
  })
}
