import { hasTerms } from '../../engine/query/expand/terms-of'
import { textOf, type QueryWord } from '../../engine/query/parse/query-word'
import type { OpenSearch } from '../search'

/**
 * The query with words joined or split as the documents have them, where no document has them as typed. It
 * `isDoubtful` if a correction is likelier.
 */
export function respace({
  words,
  request,
  lexicon,
}: OpenSearch): { text: string; isDoubtful: boolean } | undefined {
  const finds = (word: QueryWord, reading = word.readings[0]): boolean => hasTerms(lexicon, word, reading)
  const replacements = new Map<Span, string>()
  let isDoubtful = false
  for (let i = 0; i < words.length; i++) {
    const word = words[i]
    const guesses = word.readings.filter(
      (reading) =>
        (reading.source === 'split' || (reading.source === 'join' && reading.before === 0)) &&
        words.slice(i, i + reading.after + 1).some((one) => one.isLoose && !finds(one)) &&
        finds(word, reading),
    )
    const [best] = guesses.sort((a, b) => b.after - a.after || b.share - a.share)
    if (!best || word.alternatives.length > 0) continue
    i += best.after
    replacements.set({ start: word.start, end: words[i].end }, textOf(best))
    // Guesses are in the order of their likelihood.
    isDoubtful ||=
      word.readings.slice(0, word.readings.indexOf(best)).some(({ source }) => source === 'typo') &&
      best.source === 'split'
  }
  return replacements.size > 0 ? { text: rewrite(request.text, replacements), isDoubtful } : undefined
}

type Span = Pick<QueryWord, 'start' | 'end'>

/**
 * `replacements` are in the order of the text. An empty one removes its word together with any `+`, `field:` or `*`,
 * and with brackets that hold nothing else.
 */
export function rewrite(text: string, replacements: ReadonlyMap<Span & Partial<QueryWord>, string>): string {
  for (const [{ start, end, field }, spelling] of [...replacements].reverse()) {
    const before = text.slice(0, start)
    const after = text.slice(end).replace(/^\*+/, '')
    text = spelling ? before + spelling + after : withoutWord(before, after, field)
  }
  return text.replace(/\s+/g, ' ').trim()
}

function withoutWord(before: string, after: string, field: string | undefined): string {
  const left = withoutHead(before, field)
  const right = after.trimStart()
  const isAlone = /[(（]/.test(left.trimEnd().slice(-1)) && /^[)）]/.test(right)
  return isAlone ? withoutWord(left.trimEnd().slice(0, -1), right.slice(1), field) : left + after
}

function withoutHead(before: string, field: string | undefined): string {
  const bare = field && before.endsWith(`${field}:`) ? before.slice(0, -field.length - 1) : before
  return bare.replace(/(?<![^\s(（])\+$/, '')
}
