import type { Analyser } from '../../../analysis/analyser'
import { characterCount } from '../../../analysis/normalize'
import type { QueryOptions } from '../options'
import type { Clause } from './clauses'
import { isExcluded, phraseOfWords, readingOf, type Demand, type QueryWord, type Reading } from './query-word'
import { SHARES } from './shares'
import { phraseOf, type Alias, type Unit } from './units'

// A document with the whole of a code or an email address, such as "XR-7", should beat one with only its pieces.
const CODE_FACTOR = 2
const CODE = /[\d@]/

export interface ReadClause extends Clause {
  units: readonly Unit[]
  endsQuery: boolean
}

/** Where a clause's words stand in the query's logic. */
export type Standing = Pick<QueryWord, 'demand' | 'groups'>

/** The words of a clause outside quotes. */
export function looseWords(
  analyser: Analyser,
  clause: ReadClause,
  { demand, groups }: Standing,
  options: QueryOptions,
): QueryWord[] {
  const { units, endsQuery } = clause
  const mayBeMinor = clause.kind !== 'marked' || !clause.field
  const wildcardOf = (folded: string, end: number): Reading['wildcard'] => {
    const endsClause = end >= units.at(-1)!.end
    const expandsAll = options.prefix === 'all' || options.prefix === 'infix'
    if (expandsAll && characterCount(folded) >= options.prefixMinLength)
      return options.prefix === 'all' ? 'prefix' : 'infix'
    return endsClause && (clause.isPrefix || (endsQuery && options.prefix !== 'none')) ? 'prefix' : 'none'
  }
  const readAlias = ({ word, before, after, end, isShortened }: Alias): Reading =>
    readingOf(phraseOfWords([word]), {
      source: 'alias',
      share: isShortened ? SHARES.otherSpelling : 1,
      factor: before + after > 0 && CODE.test(word.folded) ? CODE_FACTOR : 1 / (before + after + 1),
      before,
      after,
      wildcard: wildcardOf(word.folded, end),
    })
  return units.map((unit, position) => {
    const [word] = unit.words
    const isStarred = clause.isPrefix && unit === units.at(-1)
    return {
      start: clause.start + unit.start,
      end: clause.start + unit.end,
      demand,
      groups,
      field: clause.field,
      readings: [
        readingOf(unit, { wildcard: wildcardOf(word.folded, unit.end) }),
        ...unit.aliases.map(readAlias),
      ],
      alternatives: [],
      follows: position > 0,
      isMinor: unit.words.length === 1 && mayBeMinor && analyser.isStopWord(word),
      isLoose: !unit.isSpaceless,
      isQuoted: false,
      isStarred,
      isSpeltOut: false,
      mayHaveTypo: options.typos && !unit.isSpaceless && !isStarred,
    }
  })
}

/** A phrase decides which documents match. Its words then add to their scores, as if typed beside it. */
export function phraseWords(analyser: Analyser, clause: ReadClause, standing: Standing): QueryWord[] {
  const { kind, units, text } = clause
  const strictWord = (start: number, end: number, demand: Demand, readings: Reading[]): QueryWord => ({
    start: clause.start + start,
    end: clause.start + end,
    demand,
    groups: standing.groups,
    field: clause.field,
    readings,
    alternatives: [],
    follows: false,
    isMinor: false,
    isLoose: false,
    isQuoted: true,
    isStarred: clause.isPrefix,
    isSpeltOut: false,
    mayHaveTypo: false,
  })
  const phrase = phraseOf(analyser.tokens(text))
  const wildcard = clause.isPrefix ? 'prefix' : 'none'
  const aliases =
    units.length > 1 && kind !== 'phrase'
      ? units[0].aliases.filter(({ after }) => after === units.length - 1)
      : []
  const whole = strictWord(0, text.length, standing.demand, [
    readingOf(phrase, { wildcard }),
    ...aliases.map(({ word }) => readingOf(phraseOfWords([word]), { source: 'alias', wildcard })),
  ])
  if (units.length === 1)
    whole.isMinor = kind === 'stray' || (kind === 'plain' && analyser.isStopWord(units[0].words[0]))
  if (isExcluded(standing) || units.length === 1) return [whole]
  const parts = units.map((unit) => ({
    ...strictWord(unit.start, unit.end, 'optional', [readingOf(unit)]),
    isMinor: analyser.isStopWord(unit.words[0]),
  }))
  return [{ ...whole, isSpeltOut: true }, ...parts]
}
