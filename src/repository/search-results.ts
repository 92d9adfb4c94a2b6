import type { FieldName } from '../decorators/field-name'
import { assertMayBeListed, collectFacets } from '../search/collect/facets'
import { collectRangeFacet, type RangeFacet } from '../search/collect/range-facet'
import { assertNotGeo } from '../search/filter/field-source'
import { loadHits, type SearchHit } from '../search/present/hits'
import { queriesOf } from '../search/queries'
import type { FacetOptions, RangeFacetOptions, Slice } from '../search/request'
import { countOf, hitsOf, rankingOf, totalOf } from '../search/results'
import type { Search } from '../search/search'
import { assertInteger, assertKnownOptions, assertOneOf, describe } from '../util/arguments'
import { chunks, unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import { withSearches, type Member } from './search-target'
import type { Facets, PageOptions, RangeValue, SearchPage, SimpleSearchPage } from './types'

const ENTITIES_PER_STREAMED_BATCH = 500

/** The ways to run a search. Each call runs it anew. */
export abstract class SearchResults<Entity, Key, Hit = SearchHit<Entity, Key>> implements PromiseLike<
  Entity[]
> {
  /** @internal */
  constructor(protected readonly slice: Slice) {}

  /** Asked at each run, which is when bad input is reported. */
  protected abstract members(): Member[]

  /** Awaiting a builder is `getMany()`. */
  then<Fulfilled = Entity[], Rejected = never>(
    onFulfilled?: ((entities: Entity[]) => Fulfilled | PromiseLike<Fulfilled>) | null,
    onRejected?: ((reason: unknown) => Rejected | PromiseLike<Rejected>) | null,
  ): Promise<Fulfilled | Rejected> {
    return this.getMany().then(onFulfilled, onRejected)
  }

  /** The matching entities, best first. */
  async getMany(): Promise<Entity[]> {
    return ((await this.getHits()) as SearchHit<Entity>[]).map(({ entity }) => entity)
  }

  /** The best match, or null. */
  async getOne(): Promise<Entity | null> {
    const { skip, take = 1 } = this.checkedSlice()
    const { hits } = await this.run((searches) => hitsOf(searches, { skip, take: Math.min(take, 1) }))
    return (hits[0]?.entity as Entity | undefined) ?? null
  }

  /** The matching entities with their keys, scores and highlights. */
  async getHits(): Promise<Hit[]> {
    const slice = this.checkedSlice()
    return (await this.run((searches) => hitsOf(searches, slice))).hits as Hit[]
  }

  /** The primary keys of the matches, from the index alone. */
  async getKeys(): Promise<Key[]> {
    const slice = this.checkedSlice()
    const { ranked } = await this.run((searches) => rankingOf(searches, slice))
    return ranked.map(({ query, key }) => query.index.keys.toId(key) as Key)
  }

  /** The exact number of matches, whatever `take` and `skip` say. */
  getCount(): Promise<number> {
    return this.run(countOf)
  }

  /** The matching entities, loaded a batch at a time. No connection is held in between. */
  async *stream(): AsyncGenerator<Entity, void> {
    const slice = this.checkedSlice()
    const { ranked } = await this.run((searches) => rankingOf(searches, slice))
    for (const batch of chunks(ranked, ENTITIES_PER_STREAMED_BATCH)) {
      const hits = await this.run((searches) => {
        // The connections that ranked them have been given back.
        const [{ connections }] = searches
        const queries = new Map(
          unique(batch.map(({ query }) => query)).map((query) => [
            query,
            { ...query, connections, request: { ...query.request, highlight: undefined } },
          ]),
        )
        return loadHits(batch.map((one) => ({ ...one, query: queries.get(one.query)! })))
      })
      for (const { entity } of hits) yield entity as Entity
    }
  }

  /** One page, with the total. Both lie within the matches that `skip` and `take` leave. */
  async paginate(options: PageOptions = {}): Promise<SearchPage<Entity, Key, Hit>> {
    const { skip, take = Infinity } = this.checkedSlice()
    const { page, perPage, slice } = readPage(options, this.slice)
    return this.run(async (searches) => {
      const ranking = await hitsOf(searches, slice, 0, true)
      const { hits, ranked } = ranking
      const isLast = ranked.length < perPage && (ranked.length > 0 || page === 1)
      const matches = isLast ? slice.skip + ranked.length : await totalOf(ranking)
      const total = Math.max(0, Math.min(matches - skip, take))
      return {
        ...contentOf<Entity, Hit>(hits),
        total,
        page,
        perPage,
        lastPage: Math.max(1, Math.ceil(total / perPage)),
      }
    })
  }

  /** One page, and whether another follows, without counting. */
  async simplePaginate(options: PageOptions = {}): Promise<SimpleSearchPage<Entity, Key, Hit>> {
    const { page, perPage, slice, mayHaveMore } = readPage(options, this.checkedSlice())
    const { hits, ranked } = await this.run((searches) => hitsOf(searches, slice, Number(mayHaveMore)))
    return { ...contentOf<Entity, Hit>(hits), page, perPage, hasMore: ranked.length > perPage }
  }

  /** How many matches have each value of these fields, the most frequent first. */
  async getFacets<Name extends FieldName<Entity>>(
    fields: readonly Name[],
    options: FacetOptions = {},
  ): Promise<Facets<Entity, Name>> {
    if (!isList(fields)) {
      throw new SearchError(
        'INVALID_ARGUMENT',
        `getFacets() takes an array of field names, but got ${describe(fields)}.`,
      )
    }
    checkFacetOptions('getFacets()', options, ['multiSelect', 'limit'])
    return this.run(async (searches) => {
      for (const search of searches) {
        for (const field of fields) {
          assertNotGeo(search, field, 'getFacets()')
          assertMayBeListed(search, field)
        }
      }
      return Object.fromEntries(await collectFacets(await queriesOf(searches), fields, options)) as Facets<
        Entity,
        Name
      >
    })
  }

  /** The least and the greatest value of a standalone field, and how many matches lie between each two `bounds`. */
  async getRangeFacet<Name extends FieldName<Entity>>(
    field: Name,
    bounds: readonly RangeValue<Entity, Name>[],
    options: RangeFacetOptions = {},
  ): Promise<RangeFacet<RangeValue<Entity, Name>>> {
    checkFacetOptions('getRangeFacet()', options, ['multiSelect'])
    const facet = await this.run(async (searches) =>
      collectRangeFacet(searches, await queriesOf(searches), field, bounds, options.multiSelect ?? false),
    )
    return facet as RangeFacet<RangeValue<Entity, Name>>
  }

  protected async run<Result>(work: (searches: Search[]) => Promise<Result>): Promise<Result> {
    return withSearches(this.members(), work)
  }

  protected checkedSlice(): Slice {
    assertInteger('skip()', this.slice.skip, 0)
    if (this.slice.take !== undefined) assertInteger('take()', this.slice.take, 0)
    return this.slice
  }
}

// Array.isArray would narrow a readonly array to any[].
function isList(value: unknown): boolean {
  return Array.isArray(value)
}

function checkFacetOptions(method: string, options: FacetOptions, known: readonly string[]): void {
  assertKnownOptions(method, options, known)
  assertOneOf('multiSelect', options.multiSelect ?? false, [true, false])
  assertInteger('limit', options.limit ?? 0, 0)
}

/** The page's part of the matches, which lies inside `within`. */
function readPage(
  options: PageOptions,
  within: Slice,
): Required<PageOptions> & { slice: Slice; mayHaveMore: boolean } {
  if (typeof options !== 'object' || options === null) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      `A page is given as { page, perPage }, but got ${describe(options)}.`,
    )
  }
  assertKnownOptions('a page', options, ['page', 'perPage'])
  const { page = 1, perPage = 15 } = options
  assertInteger('page', page, 1)
  assertInteger('perPage', perPage, 1)
  const most = Math.floor(Number.MAX_SAFE_INTEGER / 4)
  const before = (page - 1) * perPage
  const left = Math.max(0, (within.take ?? Infinity) - before)
  return {
    page,
    perPage,
    slice: { skip: Math.min(within.skip + before, most), take: Math.min(perPage, left, most) },
    mayHaveMore: left > perPage,
  }
}

function contentOf<Entity, Hit>(hits: SearchHit[]): { items: Entity[]; hits: Hit[] } {
  return { items: hits.map(({ entity }) => entity as Entity), hits: hits as Hit[] }
}
