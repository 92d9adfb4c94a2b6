import { characterCount } from '../../analysis/normalize'
import type { IndexDefinition } from '../../definition/index-definition'
import type { ResolvedSettings } from '../../indexing/settings'
import { describe } from '../../util/arguments'
import { sumOf } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import type { ResolvedOptions } from '../options'
import { parseClauses, type Clause } from './clauses'
import { typedReading, type Demand, type QueryWord, type Reading } from './query-word'
import { addSynonyms } from './synonyms'
import { phraseOf, unitsOf, type Unit } from './units'

// A document that has all of "XR-7" is what was meant, more than one with an XR here and a 7 there.
const CODE_SHARE = 1.5

/** The words of a query, each with what it may stand for. Needs no database. */
export function readQuery(
  index: IndexDefinition,
  text: string,
  options: ResolvedOptions,
  limits: ResolvedSettings['limits'],
): QueryWord[] {
  if (typeof text !== 'string') {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `The text to search for is ${describe(text)}. Pass a string; '' finds nothing.`,
    )
  }
  if (text.length > limits.queryLength)
    assertWithin(characterCount(text), 'characters', 'queryLength', limits)
  const clauses = parseClauses(text, options.syntax)
    .map((clause) => ({ clause, units: unitsOf(index.analyser, clause.text) }))
    .filter(({ units }) => units.length > 0)
  assertWithin(
    sumOf(clauses, ({ units }) => units.length),
    'words',
    'queryWords',
    limits,
  )

  const words = clauses.flatMap(({ clause, units }, position) => {
    if (clause.isPhrase || clause.sign === '-') return phraseWords(index, clause, units)
    const loose = looseWords(index, clause, units, options, position === clauses.length - 1)
    addSynonyms(index, loose)
    return loose
  })
  const carriesMeaning = ({ isMinor, demand }: QueryWord): boolean => !isMinor && demand !== 'excluded'
  if (options.classic || !words.some(carriesMeaning)) for (const word of words) word.isMinor = false
  return words
}

function looseWords(
  { analyser }: IndexDefinition,
  clause: Clause,
  units: readonly Unit[],
  options: ResolvedOptions,
  endsQuery: boolean,
): QueryWord[] {
  const demand: Demand = clause.sign === '+' || options.match === 'all' ? 'required' : 'optional'
  const wildcardOf = (folded: string, end: number): Reading['wildcard'] => {
    const endsClause = end >= units.at(-1)!.end
    const expandsAll = options.prefix === 'all' || options.prefix === 'infix'
    if (expandsAll && characterCount(folded) >= options.prefixMinLength)
      return options.prefix === 'all' ? 'prefix' : 'infix'
    return endsClause && (clause.isPrefix || (endsQuery && options.prefix !== 'none')) ? 'prefix' : 'none'
  }
  return units.map((unit) => {
    const [word] = unit.words
    const aliases = unit.aliases.map(({ word: alias, parts, end }): Reading => {
      const share = (parts > 1 && /\d/.test(alias.folded) ? CODE_SHARE * parts : 1) / parts
      return {
        words: [alias],
        isOpen: false,
        source: 'alias',
        share,
        wildcard: wildcardOf(alias.folded, end),
      }
    })
    const isStarred = clause.isPrefix && unit === units.at(-1)
    return {
      start: clause.start + unit.start,
      end: clause.start + unit.end,
      demand,
      readings: [
        typedReading(unit, unit.isSpaceless ? 'none' : wildcardOf(word.folded, unit.end)),
        ...aliases,
      ],
      isMinor: unit.words.length === 1 && analyser.isStopWord(word),
      isLoose: !unit.isSpaceless,
      mayHaveTypo: options.typos && !unit.isSpaceless && !isStarred,
    }
  })
}

/** A phrase decides which documents match. Its words then add to their scores, as if typed beside it. */
function phraseWords({ analyser }: IndexDefinition, clause: Clause, units: readonly Unit[]): QueryWord[] {
  const phrase = phraseOf(analyser.tokens(clause.text))
  const wildcard = clause.isPrefix ? 'prefix' : 'none'
  const aliases =
    units.length > 1 && !clause.isPhrase ? units[0].aliases.filter(({ parts }) => parts === units.length) : []
  const readings = [
    typedReading(phrase, phrase.words.length === 1 && !phrase.isOpen ? wildcard : 'none'),
    ...aliases.map(({ word }): Reading => ({
      words: [word],
      isOpen: false,
      source: 'alias',
      share: 1,
      wildcard,
    })),
  ]
  const whole = strictWord(
    clause.start,
    clause.start + clause.text.length,
    clause.sign === '-' ? 'excluded' : 'required',
    readings,
  )
  if (clause.sign === '-' || units.length === 1) return [whole]
  const parts = units.map((unit) =>
    strictWord(
      clause.start + unit.start,
      clause.start + unit.end,
      'optional',
      [typedReading(unit)],
      analyser.isStopWord(unit.words[0]),
    ),
  )
  return [whole, ...parts]
}

function strictWord(
  start: number,
  end: number,
  demand: Demand,
  readings: Reading[],
  isMinor = false,
): QueryWord {
  return { start, end, demand, readings, isMinor, isLoose: false, mayHaveTypo: false }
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
