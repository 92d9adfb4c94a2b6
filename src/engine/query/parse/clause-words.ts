import type { Analyser } from '../../../analysis/analyser'
import { characterCount } from '../../../analysis/normalize'
import type { QueryOptions } from '../options'
import type { Clause } from './clauses'
import { isExcluded, phraseOfWords, readingOf, type Demand, type QueryWord, type Reading } from './query-word'
import { isJapaneseParticle } from './spaceless-words'
import { readingsOfUnit, signedReadingsOf, type WildcardOf } from './unit-readings'
import { phraseOf, type Unit } from './units'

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
  const wildcardOf: WildcardOf = (folded, end) => {
    const endsClause = end >= units.at(-1)!.end
    const expandsAll = options.prefix === 'all' || options.prefix === 'infix'
    if (expandsAll && characterCount(folded) >= options.prefixMinLength)
      return options.prefix === 'all' ? 'prefix' : 'infix'
    return endsClause && (clause.isPrefix || (endsQuery && options.prefix !== 'none')) ? 'prefix' : 'none'
  }
  return units.map((unit, position) => {
    const isStarred = clause.isPrefix && unit === units.at(-1)
    return {
      start: clause.start + unit.start,
      end: clause.start + unit.end,
      demand,
      groups,
      field: clause.field,
      readings: readingsOfUnit(unit, units[position - 1], wildcardOf, isStarred),
      alternatives: [],
      follows: position > 0,
      isMinor: mayBeMinor && isStopWord(analyser, unit),
      isLoose: unit.kind === 'word',
      isQuoted: false,
      isStarred,
      isSpeltOut: false,
      mayHaveTypo: options.typos && unit.kind === 'word' && !isStarred,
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
  const aliases = units[0].aliases.filter(({ after }) => after === units.length - 1)
  // `-#spam` leaves the word without its sign alone.
  const signed = isExcluded(standing) ? aliases.find(({ isSigned }) => isSigned) : undefined
  // In quotes, "well-known" is no other spelling of "wellknown".
  const joined = kind !== 'phrase' && phrase.length > 1 ? aliases.filter(({ isSigned }) => !isSigned) : []
  const whole = strictWord(0, text.length, standing.demand, [
    readingOf(signed ? phraseOfWords([signed.word]) : phrase, { wildcard }),
    ...(signed ? [] : joined).map(({ word }) =>
      readingOf(phraseOfWords([word]), { source: 'alias', wildcard }),
    ),
  ])
  if (units.length === 1) {
    whole.isMinor = kind === 'stray' || (kind === 'plain' && isStopWord(analyser, units[0]))
    if (!isExcluded(standing)) whole.readings.push(...signedReadingsOf(units[0]))
  }
  if (isExcluded(standing) || units.length === 1) return [whole]
  const parts = units.map((unit) => ({
    ...strictWord(unit.start, unit.end, 'optional', [readingOf(unit), ...signedReadingsOf(unit)]),
    isMinor: isStopWord(analyser, unit),
  }))
  return [{ ...whole, isSpeltOut: true }, ...parts]
}

function isStopWord(analyser: Analyser, { words }: Unit): boolean {
  return words.length === 1 && (analyser.isStopWord(words[0]) || isJapaneseParticle(words[0].spelling))
}
