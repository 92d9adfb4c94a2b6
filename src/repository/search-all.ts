import {
  InstanceChecker,
  type DataSource,
  type EntityManager,
  type EntitySchema,
  type EntityTarget,
  type ObjectLiteral,
} from 'typeorm'
import type { SearchOptions } from '../decorators/search-options'
import { dataSourceOf } from '../typeorm/data-source-of'
import { inOwningCopy } from '../typeorm/owning-copy'
import { describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { SearchAllBuilder, type SearchAllHit } from './search-all-builder'
import { SearchBuilder, startSearch } from './search-builder'
import type { DefaultKey } from './types'

const CURE =
  'Pass only what search() returns, without awaiting it, or call searchAll(dataSource, entities, text)'

/** What every `SearchBuilder` is, whatever its entity. */
interface AnyBuilder {
  getHits(): Promise<{ entity: ObjectLiteral; key: unknown }[]>
  within(indexName: string): unknown
}

/** The entity of a builder, a class or an EntitySchema. */
type EntityOf<Item> = Item extends { getHits(): Promise<{ entity: infer Entity }[]> }
  ? Entity
  : Item extends abstract new (...parameters: never[]) => infer Entity
    ? Entity
    : Item extends EntitySchema<infer Entity>
      ? Entity
      : ObjectLiteral

type KeyOf<Item> = Item extends { getHits(): Promise<{ key: infer Key }[]> }
  ? Key
  : DefaultKey<EntityOf<Item>>

/** A kind of hit for each item of the list, told apart by `source`. */
type HitOf<List extends readonly unknown[]> = {
  [Place in keyof List]: SearchAllHit<
    EntityOf<List[Place]>,
    KeyOf<List[Place]>,
    Place extends `${infer Source extends number}` ? Source : number
  >
}[number]

/** Ranks the matches of several builders in one list. Each keeps its own filters, boosts, relations and highlights. */
export function searchAll<const Builders extends readonly AnyBuilder[]>(
  builders: Builders,
): SearchAllBuilder<EntityOf<Builders[number]>, HitOf<Builders>>
/** The same for one search of each of `entities`. Pass a transaction's manager to search inside it. */
export function searchAll<const Targets extends readonly EntityTarget<ObjectLiteral>[]>(
  source: DataSource | EntityManager,
  entities: Targets,
  text: string,
  options?: SearchOptions,
): SearchAllBuilder<EntityOf<Targets[number]>, HitOf<Targets>>
export function searchAll(first: unknown, second?: unknown, text?: string, options?: SearchOptions): unknown {
  if (!Array.isArray(first)) return ofEntities(first as DataSource, second, text!, options)
  const list = Array.from<unknown>(first)
  return ofBuilders(list.find(isBuilder)?.toMember().manager(), list, second)
}

/** The manager only decides which copy of the library runs the search. */
const ofBuilders = inOwningCopy(
  'searchAll of builders',
  (_: EntityManager | undefined, list: readonly unknown[], second: unknown): unknown => {
    if (second !== undefined)
      return refusing(`takes nothing after a list of builders, but got ${describe(second)}. ${CURE}`)
    if (list.every(isBuilder)) return new SearchAllBuilder({ builders: list, areAlike: false })
    return refusing(`got ${describe(list.find((item) => !isBuilder(item)))} in its list. ${CURE}`)
  },
)

const ofEntities = inOwningCopy(
  'searchAll',
  (source: DataSource | EntityManager, entities: unknown, text: string, options?: SearchOptions): unknown => {
    if (!InstanceChecker.isDataSource(dataSourceOf(source ?? {}) ?? source))
      throw invalid(
        `takes an array of builders, a DataSource or an EntityManager first, but got ${describe(source)}`,
      )
    if (!Array.isArray(entities)) return refusing(`takes an array of entities, but got ${describe(entities)}`)
    const manager = (): EntityManager => (InstanceChecker.isDataSource(source) ? source.manager : source)
    const builders = Array.from(entities, (entity: EntityTarget<ObjectLiteral>) =>
      startSearch<ObjectLiteral, unknown>({ manager, entity }, text, options),
    )
    return new SearchAllBuilder({ builders, areAlike: true })
  },
)

function isBuilder(item: unknown): item is SearchBuilder<ObjectLiteral> {
  return item instanceof SearchBuilder
}

/** A builder that fails when it runs. */
function refusing(complaint: string): SearchAllBuilder<unknown> {
  return new SearchAllBuilder({ builders: [], areAlike: false, refusal: invalid(complaint) })
}

function invalid(complaint: string): SearchError {
  return new SearchError('INVALID_ARGUMENT', `searchAll() ${complaint}.`)
}
