import type { Matches } from '../../engine/query/match/matches'
import { thresholds } from '../../storage/thresholds'
import { branch, isBranch, leavesOf, type Tree } from '../../util/tree'
import type { OpenSearch } from '../search'
import { needsNoTable, type Leaf, type SqlLeaf } from './filters'
import { verdictsInIndex } from './index-verdicts'
import { hasOneOf } from './key-test'
import { listKeys, workOfListing } from './listed-keys'

/*
 * A condition in SQL can meet the matches in two ways. The matches go to the table, and each is looked up there. Or the
 * database lists the keys that pass, and the index compares them with the matches. Both give the same result, so the one
 * that is less work is taken. That depends on the number of matches and on the database's plan, and on nothing earlier.
 */

/** Some matches, and the search whose filters on the entity they have yet to pass. */
export interface Found<Own extends OpenSearch = OpenSearch> {
  query: Own
  matches: Matches
}

/** The work of looking that many matches up, in rows of a table scan. It is 0 for so few that no other way could pay. */
export function workOfLookups(lookups: number): number {
  return lookups > thresholds.fewLookups ? lookups * thresholds.rowsPerLookup : 0
}

/**
 * Applies those filters on the entity that are less work than `lookups` in its table, and leaves the query the others.
 * That query is right only for these matches. It returns `found` itself if nothing was applied.
 */
export async function narrowed<Own extends Found>(found: Own, lookups = Infinity): Promise<Own> {
  let rest = await withoutTable(found, lookups)
  const { query } = rest
  const leaves = query.filters.onEntity.flatMap(leavesOf).filter((leaf) => 'on' in leaf)
  const maxWork = (): number => workOfLookups(Math.min(lookups, rest.matches.size))
  // Each leaf takes statements of its own, where one lookup asks about them all.
  if (leaves.length === 0 || workOfLookups(Math.min(lookups, rest.matches.size) / leaves.length) === 0)
    return rest

  const planned: { leaf: SqlLeaf; work: number }[] = []
  for (const leaf of leaves)
    planned.push({ leaf, work: await workOfListing(query, query.connections.data, leaf) })
  let spent = 0
  for (const { leaf, work } of planned.sort((a, b) => a.work - b.work)) {
    if ((spent += work) >= maxWork()) break
    const keys = await listKeys(query, query.connections.data, leaf, maxWork() / leaves.length)
    if (!keys) continue
    const listed = { fields: leaf.fields, ...hasOneOf(keys) }
    const trees = rest.query.filters.onEntity.map((tree) => replaced(tree, leaf, listed))
    rest = await withoutTable(leaving(rest, trees, rest.matches), Infinity)
  }
  return rest
}

/**
 * Applies the conditions that need no table. One that would read every key is put off if only a few matches will be
 * tested.
 */
async function withoutTable<Own extends Found>(found: Own, lookups: number): Promise<Own> {
  const { query, matches } = found
  const mayReadAll = lookups * thresholds.rowsPerLookup >= matches.size
  const trees = query.filters.onEntity
    .filter(needsNoTable)
    .filter((tree) => mayReadAll || leavesOf(tree).every((leaf) => 'test' in leaf || leaf.named))
  if (trees.length === 0) return found
  const verdicts = await verdictsInIndex(query.searcher, matches.documents, branch('all', trees))
  const others = query.filters.onEntity.filter((tree) => !(trees as Tree<Leaf>[]).includes(tree))
  return leaving(
    found,
    others,
    matches.filter((member) => verdicts[member] === 1),
  )
}

export function leaving<Own extends Found>(
  found: Own,
  onEntity: readonly Tree<Leaf>[],
  matches: Matches,
): Own {
  return { ...found, matches, query: { ...found.query, filters: { ...found.query.filters, onEntity } } }
}

function replaced(tree: Tree<Leaf>, leaf: Leaf, by: Leaf): Tree<Leaf> {
  if (!isBranch(tree)) return tree === leaf ? by : tree
  return { needs: tree.needs, parts: tree.parts.map((part) => replaced(part, leaf, by)) }
}
