import { isKorean } from '../../analysis/korean'
import { characterCount } from '../../analysis/normalize'
import type { IndexDefinition } from '../../definition/index-definition'
import type { ResolvedSettings } from '../../indexing/settings'
import { describe } from '../../util/arguments'
import { sumOf } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import type { ResolvedOptions } from '../options'
import { looseWords, phraseWords, type ReadClause } from './clause-words'
import { parseClauses, type Clause } from './clauses'
import { addKoreanReadings } from './korean-readings'
import { MAX_GUESSED_WORDS, type QueryWord } from './query-word'
import { addSynonyms } from './synonyms'
import { unitsOf } from './units'
import { addWrittenSplits } from './written-splits'

/**
 * The words of a query, each with what it may stand for. Needs no database. `fields` are those that the text
 * may name, which in a search of several entities are not all the index's own.
 */
export function readQuery(
  index: IndexDefinition,
  text: string,
  options: ResolvedOptions,
  fields: readonly string[],
  limits?: ResolvedSettings['limits'],
): QueryWord[] {
  if (typeof text !== 'string') {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `The text to search for is ${describe(text)}. Pass a string; '' finds nothing.`,
    )
  }
  const { analyser } = index
  if (limits && text.length > limits.queryLength)
    assertWithin(characterCount(text), 'characters', 'queryLength', limits)
  const withUnits = (clause: Clause): ReadClause => ({ units: unitsOf(analyser, clause.text), ...clause })
  const choices = parseClauses(text, options.syntax, fields)
    .map((clause) => [clause, ...clause.alternatives].map(withUnits).filter(({ units }) => units.length > 0))
    .filter((members) => members.length > 0)
  const count = sumOf(choices, (members) => sumOf(members, ({ units }) => units.length))
  if (limits) assertWithin(count, 'words', 'queryWords', limits)

  const last = choices.at(-1)?.at(-1)
  const wordsOf = (clause: ReadClause, isOne = false): QueryWord[] =>
    clause.isPhrase || clause.sign === '-' || (isOne && clause.units.length > 1)
      ? phraseWords(analyser, clause, options)
      : looseWords(analyser, clause, options, clause === last)
  const words = choices.flatMap((members) =>
    members.length === 1 ? wordsOf(members[0]) : oneOf(members.map((clause) => wordsOf(clause, true)[0])),
  )
  const carriesMeaning = ({ isMinor, demand }: QueryWord): boolean => !isMinor && demand !== 'excluded'
  if (options.classic || !words.some(carriesMeaning)) for (const word of words) word.isMinor = false

  const all = withAlternatives(words)
  addSynonyms(index, all)
  for (const word of all.slice(0, MAX_GUESSED_WORDS)) {
    const written = text.slice(word.start, word.end)
    if (word.isLoose) addWrittenSplits(analyser, word, written)
    else if (!word.isQuoted && isKorean(written)) addKoreanReadings(analyser, word, written)
  }
  return words
}

export function withAlternatives(words: readonly QueryWord[]): QueryWord[] {
  const all: QueryWord[] = []
  for (const word of words) all.push(word, ...word.alternatives)
  return all
}

/** One word that any of `members` fills. If one of them is required, as a phrase is, so is the choice. */
function oneOf(members: readonly QueryWord[]): QueryWord {
  for (const member of members) Object.assign(member, { isMinor: false, isSpeltOut: false })
  const [first, ...alternatives] = members
  const { demand } = members.find((member) => member.demand === 'required') ?? first
  return { ...first, demand, alternatives }
}

function assertWithin(
  size: number,
  unit: string,
  limit: 'queryLength' | 'queryWords',
  limits: ResolvedSettings['limits'],
): void {
  if (size <= limits[limit]) return
  throw new SearchError(
    'QUERY_TOO_LARGE',
    `The query has ${size} ${unit}, and the limit is ${limits[limit]}. Shorten it, or raise limits.${limit} in withSearch().`,
  )
}
