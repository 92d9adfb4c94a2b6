import { InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm'
import { fixParameters, type CteQueryBuilder } from '../cte/for-search'
import { SCORE_UNIT } from '../engine/scoring/scorer'
import { dataSourceOf } from '../typeorm/data-source-of'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { HITS, joinHits } from './collect/joined-hits'
import { collectTop } from './collect/top'
import { sharesDatabase } from './filter/field-source'
import { joinedBy, withinJoins } from './filter/inner-joins'
import { queriesOf, scoreAll } from './queries'
import type { Slice } from './request'
import type { Search } from './search'

/** Implements `applyTo()`: a copy of `builder` that is joined to a slice of the search's matches. */
export async function applySearch<Entity extends ObjectLiteral>(
  search: Search,
  builder: SelectQueryBuilder<Entity>,
  { skip, take }: Slice,
): Promise<CteQueryBuilder<Entity>> {
  assertJoinable(search, builder)
  const [query] = await queriesOf([search])
  // A slice, a group's best match and the nearest are chosen among all matches, whichever the builder then selects.
  const isWhole = skip === 0 && take === undefined && !search.distinctBy && !query?.nearest
  const joined = isWhole ? joinedBy(search, builder, HITS) : undefined
  const within = query && joined ? await withinJoins(query, joined) : query
  const top = within ? await collectTop((await scoreAll([within]))[0], skip + (take ?? Infinity)) : []
  const hits = top.slice(skip).map((match) => ({ ...match, score: match.score / SCORE_UNIT }))
  const applied = joinHits(search, builder, hits)
  if (joined) fixParameters(applied, joined.parameters)
  return applied
}

function assertJoinable({ connections, index, metadata }: Search, builder: unknown): void {
  if (!sharesDatabase(connections)) {
    throw new SearchError(
      'UNSUPPORTED_FEATURE',
      "applyTo() joins the index's tables, and they are in another database. Use the search's own where() and paginate(), or getKeys().",
    )
  }
  const main = InstanceChecker.isSelectQueryBuilder(builder) ? builder.expressionMap.mainAlias : undefined
  const isOwn = main?.hasMetadata && main.metadata.tablePath === index.metadata.tablePath
  if (isOwn && dataSourceOf(builder as SelectQueryBuilder<ObjectLiteral>) === connections.data.dataSource)
    return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `applyTo() takes a SelectQueryBuilder of ${metadata.name} from the same DataSource, but got ` +
      `${main?.hasMetadata ? `one of ${main.metadata.name}` : describe(builder)}. Pass repository.createQueryBuilder().`,
  )
}
