import type { Analyser } from '../../../analysis/analyser'
import type { QueryOptions } from '../options'
import { looseWords, phraseWords, type ReadClause, type Standing } from './clause-words'
import { isGroup, type Clause, type ClauseGroup, type Part } from './clauses'
import { isFiller } from './fillers'
import { isExcluded, type Demand, type QueryWord, type WordGroup } from './query-word'

const DEMANDS = { any: 'optional', all: 'required', best: 'preferred' } as const

/** The words of a query's `parts` in the order of its text, each with the groups that it stands in. */
export function wordsOfParts(
  analyser: Analyser,
  parts: readonly Part[],
  read: ReadonlyMap<Clause, ReadClause>,
  options: QueryOptions,
): QueryWord[] {
  let groupCount = 0
  const fillers = new Set<QueryWord>()

  const wordsOfClause = (given: Clause, standing: Standing, isOne = false): QueryWord[] => {
    const clause = read.get(given)!
    const { kind, units } = clause
    if (units.length === 0) return []
    return kind === 'phrase' || kind === 'stray' || isExcluded(standing) || (isOne && units.length > 1)
      ? phraseWords(analyser, clause, standing)
      : looseWords(analyser, clause, standing, options)
  }

  /** One word that any of `clauses` fills. */
  const oneOf = (clauses: readonly Clause[], standing: Standing): QueryWord[] => {
    const [first, ...alternatives] = clauses
      .flatMap((clause) => wordsOfClause(clause, standing, true).slice(0, 1))
      .map((member) => Object.assign(member, { isMinor: false, isSpeltOut: false }))
    return first ? [{ ...first, alternatives }] : []
  }

  const wordsOfGroup = ({ needs, parts: own }: ClauseGroup, groups: readonly WordGroup[]): QueryWord[] => {
    const words = own.flatMap((part) => {
      const standing = { demand: demandOf(part, needs, options), groups }
      if (!isGroup(part) && needs === 'any') return oneOf([part], standing)
      if (!isGroup(part)) {
        const found = wordsOfClause(part, standing)
        if (needs === 'match' && !isRequired(part))
          for (const word of found) if (isFiller(analyser, word, read.get(part)!)) fillers.add(word)
        return found
      }
      if (part.needs === 'any' && !part.parts.some(isGroup)) return oneOf(part.parts as Clause[], standing)
      return wordsOfGroup(part, [...groups, { id: groupCount++, demand: standing.demand }])
    })
    // A stop word is minor only beside a word that carries meaning.
    const carriesMeaning = ({ isMinor, demand, groups: path }: QueryWord): boolean =>
      !isMinor && !isExcluded({ demand, groups: path.slice(groups.length) })
    if (options.classic || !words.some(carriesMeaning))
      for (const word of words) if (word.groups === groups && word.demand !== 'minor') word.isMinor = false
    for (const word of words) if (word.isMinor && fillers.has(word)) word.demand = 'optional'
    return words
  }

  return wordsOfGroup({ needs: 'match', sign: '', parts: [...parts] }, []).sort((a, b) => a.start - b.start)
}

function demandOf(part: Part, needs: ClauseGroup['needs'], { match }: QueryOptions): Demand {
  if (part.sign === '-') return 'excluded'
  if (!isGroup(part) && part.kind === 'stray') return 'minor'
  if (needs !== 'match') return DEMANDS[needs]
  return isRequired(part) ? 'required' : DEMANDS[match]
}

/** A plus or a phrase makes the groups around it required too. */
function isRequired(part: Part): boolean {
  if (part.sign) return part.sign === '+'
  return isGroup(part) ? part.parts.some(isRequired) : part.kind === 'phrase'
}
