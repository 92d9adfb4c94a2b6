import { spellingOf } from '../../analysis/word'
import { raw, sql } from '../../sql/sql'
import { DocumentSet } from '../../storage/postings/document-set'
import { mergeValueMaps } from '../../typeorm/column-value'
import { describe } from '../../util/arguments'
import { ascending } from '../../util/collections'
import { highOf, lowOf, type Int64 } from '../../util/int64'
import { SearchError } from '../../util/search-error'
import { finishScores, scoreMatches, type Scored } from '../collect/scored-matches'
import type { Query } from '../expand/query'
import { passingAll, passingEntities, selectPassing } from '../filter/table-filter'
import { readSlot } from '../match/match'
import { Matches } from '../match/matches'
import { SCORE_UNIT } from '../scoring/scorer'
import type { Search } from '../search'

/** What one word of the query added to a score. */
export interface ExplainedTerm {
  /** As the query has it. */
  word: string
  /** The document's word that matched it best. */
  term: string
  /** How the two are related. */
  via: 'typed' | 'alias' | 'synonym' | 'typo' | 'completion'
  /** In how many documents the word counts as occurring. */
  documents: number
  /** How often the document has it, by field. */
  hits: Record<string, number>
  score: number
}

/** Why a document scores what it does. */
export interface Explanation {
  /** Whether the search finds the document, filters included. */
  matches: boolean
  /** 0 where it does not. */
  score: number
  terms: ExplainedTerm[]
  /** A statement that gives a row for every match, with its `id` and `score`, under the filters. Empty without matches. */
  sql: string
  parameters: unknown[]
}

export function documentOfId({ index, metadata }: Search, id: unknown): Int64 {
  const { columns } = index.keys
  const key = columns.length === 1 ? mergeValueMaps(columns, [id]) : id
  if (
    typeof key !== 'object' ||
    key === null ||
    columns.some((column) => (column.getEntityValue(key) ?? null) === null)
  ) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `${describe(id)} is not a key of ${metadata.name}. Pass one that getKeys() could return.`,
    )
  }
  return index.keys.documentOf(index.keys.of(key))
}

/** Shows nothing of rows outside the filters: they may belong to somebody else. */
export async function explain(query: Query | undefined, document: Int64): Promise<Explanation> {
  const nothing = { matches: false, score: 0, terms: [], sql: '', parameters: [] }
  if (!query) return nothing
  const scored = await scoreMatches(query)
  const matches = await passingEntities(query, scored.matches)
  if (matches.size === 0) return nothing
  const whole = await finishScores(scored, matches)
  const {
    documents,
    scores: { sums: scores },
  } = whole
  const member = documents.find(highOf(document), lowOf(document))

  const { connection } = query.session.store
  const statement = selectPassing(query, {
    columns: { score: 'double' },
    rows: whole.list().map((number, i) => [number, scores[i]]),
    list: sql`${connection.dialect.bigintToText(raw('c.id'))} AS id, c.score AS score`,
    end: connection.dialect.page(raw('c.score DESC, c.id'), undefined),
  })
  return {
    matches: member >= 0,
    score: member >= 0 ? scores[member] / SCORE_UNIT : 0,
    terms: await explainTerms(
      scored,
      (await passingAll(query, new Matches(DocumentSet.of([document])))).copy().documents,
    ),
    ...connection.compile(statement),
  }
}

/** For each slot that the one document of `only` fills, the term that scores best. */
async function explainTerms({ query, reader, scorer }: Scored, only: DocumentSet): Promise<ExplainedTerm[]> {
  const explained: ExplainedTerm[] = []
  for (const slot of scorer.slots) {
    const all: ExplainedTerm[] = []
    await readSlot(reader, slot, only, 'find', (term, _, hits, weights) => {
      const names = query.searcher.layoutOf(term.entry.partition)!.fields
      const fields = hits.fields.slice(0, hits.fieldCount)
      all.push({
        word: slot.text,
        term: spellingOf(term.entry.term),
        via: term.source,
        documents: term.group.documents,
        hits: Object.fromEntries(
          fields.flatMap((field, i) => (weights[field] > 0 ? [[names[field], hits.counts[i]]] : [])),
        ),
        score: scorer.points(term, hits, weights) / SCORE_UNIT,
      })
    })
    explained.push(...all.sort((a, b) => b.score - a.score || ascending(a.term, b.term)).slice(0, 1))
  }
  return explained
}
