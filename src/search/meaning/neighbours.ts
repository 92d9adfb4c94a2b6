import { meetingDemands } from '../../engine/query/match/demands'
import { everyPassing } from '../../engine/query/match/filter'
import { findMatches } from '../../engine/query/match/match'
import type { Matches } from '../../engine/query/match/matches'
import { membersWhere, pick, type Documents } from '../../engine/reader/documents'
import { FUSED, type Neighbours } from '../../engine/scoring/fusion'
import { Levels } from '../../engine/vectors/levels'
import { levelsOf, similaritiesOf } from '../../engine/vectors/similarities'
import { Probe } from '../../engine/vectors/sketch'
import { thresholds } from '../../storage/thresholds'
import { ascending } from '../../util/collections'
import type { Query } from '../search'
import type { Nearest } from './nearest'
import { shortlistOf } from './shortlist'

/*
 * In a large index, the sketches choose a shortlist, and only its vectors are read. Where many documents are about
 * equally near, the best ones may have missed it by chance. So a second round reads each whose estimate comes within
 * some standard deviations of the best similarities.
 */

/** The second round is for this many of the nearest, which is a usual page. */
const FIRST_PAGE = 20
const DEVIATIONS = 1.3
/** The most vectors that it adds. */
const SECOND_ROUND = 2000

/** The documents nearest to the query's vector, among those that pass its filters and have the words that it demands. */
export async function neighboursOf(query: Query, nearest: Nearest): Promise<Neighbours> {
  const { searcher, reader, filters, demands = query.slots } = query
  const eligible = await meetingDemands(reader, demands, await everyPassing(searcher, filters))
  const count = Math.max(nearest.candidates, FUSED)
  const compared = await compareBest(query, nearest, eligible, count)
  const similarities = await similaritiesOf(searcher, nearest, compared)
  const sorted = similarities.toSorted().reverse()
  const { candidates, minSimilarity } = nearest
  const kept = membersWhere(compared.length, (member) => similarities[member] >= (sorted[count - 1] ?? -1))
  const near = { documents: pick(compared, kept), similarities: pick(similarities, kept) }
  const least = Math.max(sorted[candidates - 1] ?? -1, minSimilarity)
  return { ...near, candidates: await firstReaching(query, near, least, candidates) }
}

/** All that the query finds, by its words or by meaning. Those of the words have yet to pass the filters on the entity. */
export async function allMatchesOf(query: Query): Promise<Matches> {
  const byWords = await findMatches(query, query.slots)
  return query.nearest ? byWords.with((await neighboursOf(query, query.nearest)).candidates) : byWords
}

/** Some of `documents` that pass the filters and have a vector. The nearest `count` are, or are likely to be, among them. */
async function compareBest(
  query: Query,
  nearest: Nearest,
  documents: Documents,
  count: number,
): Promise<Documents> {
  const { searcher } = query
  if (
    documents.length <= count ||
    searcher.documents * nearest.vector.length <= thresholds.exactVectorBytes
  ) {
    const levels = Levels.of(await similaritiesOf(searcher, nearest, documents))
    return (await shortlistOf({ query, documents, levels }, count)).shortlist
  }
  const probe = new Probe(nearest.vector)
  const levels = new Levels(await levelsOf(searcher, nearest, probe, documents))
  const { pool, shortlist, level } = await shortlistOf({ query, documents, levels }, count)
  if (shortlist.length < count) return shortlist
  const sure = Math.max(
    Math.min(nearest.candidates, FIRST_PAGE),
    Math.ceil((nearest.candidates * FIRST_PAGE) / FUSED),
  )
  const similarity = (await similaritiesOf(searcher, nearest, shortlist)).sort().at(-sure)!
  const leastLevel = Math.max(
    Math.ceil(probe.leastLevelOf(Math.max(similarity, nearest.minSimilarity), DEVIATIONS)),
    1,
  )
  return leastLevel >= level
    ? shortlist
    : (await shortlistOf(pool, count + SECOND_ROUND, leastLevel)).shortlist
}

/** At most `count` documents with the similarity `least` or more. Of those with exactly that, the lowest keys come first. */
async function firstReaching(
  { searcher }: Query,
  { documents, similarities }: Omit<Neighbours, 'candidates'>,
  least: number,
  count: number,
): Promise<Documents> {
  const above = documents.filter((_, member) => similarities[member] > least)
  const tied = documents.filter((_, member) => similarities[member] === least)
  const keys = above.length + tied.length > count ? await searcher.keysOf(tied) : undefined
  const order = keys ? [...keys.keys()].sort((a, b) => ascending(keys[a], keys[b])) : [...tied.keys()]
  return Int32Array.from([...above, ...pick(tied, order.slice(0, count - above.length))]).sort()
}
