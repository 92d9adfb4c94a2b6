import { isPart, spellingOf } from '../../analysis/word'
import { finishScores, type Scored } from '../../engine/collect/scored-matches'
import type { Slot, SlotTerm } from '../../engine/query/expand/slot'
import { passing } from '../../engine/query/match/filter'
import { Matches } from '../../engine/query/match/matches'
import { readSlot } from '../../engine/query/match/read-slot'
import { textOf } from '../../engine/query/parse/query-word'
import { memberOf, viewOf } from '../../engine/reader/documents'
import { boostTables } from '../../engine/scoring/boost-factors'
import { SCORE_UNIT } from '../../engine/scoring/scorer'
import { similaritiesOf } from '../../engine/vectors/similarities'
import { ascending } from '../../util/collections'
import { collectTop } from '../collect/top'
import { passingEntities } from '../filter/table-filter'
import { scoreAll } from '../queries'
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

/** How a search by meaning joined its two sides. */
export interface ExplainedFusion {
  /** What the sum of `terms` became, once it was scaled among the best matches and weighted. */
  words: number
  /** The same for `similarity`. 0 for a document that is not among the nearest. */
  meaning: number
  /** 1 if a field is the whole query, which puts the document first. Otherwise 0. */
  wholeField: number
  /** The cosine of its vector with the query's. A row without a vector has none. */
  similarity?: number
}

/** Why a document scores what it does. */
export interface Explanation {
  /** Whether the search finds the document, filters included. */
  matches: boolean
  /** The sum of `terms`, or 1 for blank text, times each factor of `boosts`. 0 where it is not found. */
  score: number
  terms: ExplainedTerm[]
  /** After `nearest()`, for a document that is found. Its three parts then take the place of the sum of `terms`. */
  fusion?: ExplainedFusion
  boosts: ExplainedBoost[]
}

/** Shows nothing of rows outside the filters: they may belong to somebody else. */
export async function explain(query: Query | undefined, keys: readonly string[]): Promise<Explanation> {
  if (!query) return { matches: false, score: 0, terms: [], boosts: [] }
  const [scored] = await scoreAll([query])
  const found = new Matches(await query.searcher.find(keys))
  const only = await passingEntities(query, await passing(query.searcher, query.filters, found))
  const member = await memberFound(scored, only)
  const terms = await explainTerms(scored, only)
  if (member < 0) return { matches: false, score: 0, terms, boosts: [] }
  return {
    matches: true,
    score: (await finishScores(scored, Int32Array.of(member))).sums[0] / SCORE_UNIT,
    terms,
    ...(scored.fusion && { fusion: await explainFusion(scored, member) }),
    boosts: await explainBoosts(query, only),
  }
}

/** The place of the `only` document among the matches. It is -1 if that is none of them, or not the best of its group. */
async function memberFound(scored: Scored<Query>, only: Matches): Promise<number> {
  const member = only.size > 0 ? memberOf(scored.matches.documents, only.documents[0]) : -1
  if (member < 0 || !scored.query.distinctBy) return member
  return (await collectTop(scored, Infinity)).some(({ document }) => document === only.documents[0])
    ? member
    : -1
}

async function explainFusion(
  { fusion, ...byWords }: Scored<Query>,
  member: number,
): Promise<ExplainedFusion> {
  const { searcher, nearest } = byWords.query
  const { documents, sums, bits } = byWords.matches.pick([member])
  const unboosted = await finishScores(
    { ...byWords, matches: new Matches(documents, sums, bits) },
    Int32Array.of(0),
  )
  const [similarity] = await similaritiesOf(searcher, nearest!, documents)
  return {
    ...fusion!.partsOf(documents[0], unboosted.sums[0]),
    ...(!Number.isNaN(similarity) && { similarity }),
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
