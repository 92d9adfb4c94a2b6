import { isPart, spellingOf } from '../../analysis/word'
import { scoreMatches, type Scored } from '../../engine/collect/scored-matches'
import type { Slot, SlotTerm } from '../../engine/query/expand/slot'
import { passing } from '../../engine/query/match/filter'
import { Matches } from '../../engine/query/match/matches'
import { readSlot } from '../../engine/query/match/read-slot'
import { textOf } from '../../engine/query/parse/query-word'
import { viewOf } from '../../engine/reader/documents'
import { boostTables } from '../../engine/scoring/boost-factors'
import { SCORE_UNIT } from '../../engine/scoring/scorer'
import { raw } from '../../sql/sql'
import { ascending } from '../../util/collections'
import { collectTop } from '../collect/top'
import { passingEntities, selectPassing } from '../filter/table-filter'
import type { Query } from '../search'
import { shownSlots, shownTerms } from './disclosure'

/** What one word of the query added to a score. */
export interface ExplainedTerm {
  /** As the query has it. Empty if `similar()` took it from a `select: false` field that `fields` does not name. */
  word: string
  /** The document's word that matched it best. Empty if it would show a word of such a field. */
  term: string
  /** How the two are related. A joined or split word and a part of a word are an `alias`. */
  via: 'typed' | 'alias' | 'synonym' | 'typo' | 'completion'
  /** In how many documents the word counts as occurring. */
  documents: number
  /** How often the document has it, by field. */
  hits: Record<string, number>
  /** What such a match is worth, beside one of the word exactly as typed. */
  share: number
  /** The sum of `parts`. */
  score: number
  /** What its `hits` scored, and its portion of each bonus that it earned with other words. */
  parts: { hits: number; allWords: number; pairs: number; wholeField: number }
}

/** What one `boost()` did to a score. */
export interface ExplainedBoost {
  field: string
  /** The document's values of that field. */
  values: unknown[]
  factor: number
}

/** Why a document scores what it does. */
export interface Explanation {
  /** Whether the search finds the document, filters included. */
  matches: boolean
  /** The sum of `terms`, or 1 for blank text, times each factor of `boosts`. 0 where it is not found. */
  score: number
  terms: ExplainedTerm[]
  boosts: ExplainedBoost[]
  /** A statement that gives a row for every match, with its `id` and `score`, under the filters. Empty without matches. */
  sql: string
  parameters: unknown[]
}

/** Shows nothing of rows outside the filters: they may belong to somebody else. */
export async function explain(query: Query | undefined, keys: readonly string[]): Promise<Explanation> {
  const nothing = { matches: false, score: 0, terms: [], boosts: [], sql: '', parameters: [] }
  if (!query) return nothing
  const scored = await scoreMatches(query)
  const hits = await collectTop(scored, Infinity)
  if (hits.length === 0) return nothing
  const own = hits.find((hit) => keys.includes(hit.key))

  const connection = query.connections.data
  const statement = await selectPassing(query, {
    candidates: hits,
    columns: { score: { type: 'double', valueOf: (n) => hits[n].score } },
    list: raw('c.k0 AS id, c.score AS score'),
    end: connection.dialect.page(raw('c.n'), undefined),
  })
  const found = new Matches(await query.searcher.find(keys))
  const only = await passingEntities(query, await passing(query.searcher, query.filters, found))
  return {
    matches: own !== undefined,
    score: (own?.score ?? 0) / SCORE_UNIT,
    terms: await explainTerms(scored, only),
    boosts: own ? await explainBoosts(query, only) : [],
    ...connection.compile(statement),
  }
}

async function explainBoosts(query: Query, only: Matches): Promise<ExplainedBoost[]> {
  return (await boostTables(query, only.documents)).map(({ values, factors, ordinals: [ordinal] }, i) => {
    const { field } = query.boosts[i]
    return {
      field: field.name,
      values: values[ordinal] ? field.decode(values[ordinal]) : [],
      factor: factors[ordinal],
    }
  })
}

/** `only` holds at most one document. For each slot that it fills, this explains the term that scores best. */
async function explainTerms({ query, scorer }: Scored<Query>, only: Matches): Promise<ExplainedTerm[]> {
  const slotsToShow = new Set(shownSlots(query))
  const explained = new Map<Slot, ExplainedTerm>()
  for (const slot of scorer.slots) {
    const all: ExplainedTerm[] = []
    const termsToShow = await shownTerms(query, slotsToShow.has(slot) ? slot.terms : [], only.documents)
    await readSlot(query.reader, slot, only.documents, (term, member, hits, fields) => {
      const names = viewOf(query.searcher.views, only.documents[member]).segment.layout.fields
      const counts = [...hits.fields.subarray(0, hits.fieldCount)].flatMap((field, i) =>
        fields.weights[field] > 0 ? [[names[field], hits.counts[i]] as const] : [],
      )
      const score = scorer.points(term, hits, fields) / SCORE_UNIT
      only.bits[member] |= scorer.bits(term, hits, fields)
      all.push({
        word: slotsToShow.has(slot) ? slot.text : '',
        term: termsToShow.has(term) ? spellingFor(term) : '',
        via: viaOf(term),
        documents: term.group.documents,
        hits: Object.fromEntries(counts),
        share: term.share,
        score,
        parts: { hits: score, allWords: 0, pairs: 0, wholeField: 0 },
      })
    })
    if (all.length > 0)
      explained.set(slot, all.sort((a, b) => b.score - a.score || ascending(a.term, b.term))[0])
  }
  await scorer.bonuses?.award(only, (_, points, kind, slots) => {
    const earners = slots.flatMap((slot) => explained.get(slot) ?? [])
    const portion = points / SCORE_UNIT / earners.length
    for (const term of earners) {
      term.parts[kind] += portion
      term.score += portion
    }
  })
  return [...explained.values()]
}

function spellingFor({ phrase, reading, entry }: SlotTerm): string {
  return phrase && reading.source !== 'typed' ? textOf(reading) : spellingOf(entry.term)
}

function viaOf({ reading: { source }, isCompletion, entry }: SlotTerm): ExplainedTerm['via'] {
  if (source === 'typo' || source === 'synonym') return source
  if (isCompletion && source !== 'compound') return 'completion'
  return source === 'typed' && !isPart(entry.term) ? source : 'alias'
}
