import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import { contextOf, type SearchContext } from '../indexing/search-context'
import { dataSourceOf } from '../typeorm/data-source-of'
import { SearchError } from '../util/search-error'
import type { SearchBuilder } from './search-builder'
import type { Member } from './search-target'

/** What `searchAll()` got, as one builder for each item. */
export interface SearchList {
  builders: readonly SearchBuilder<ObjectLiteral>[]
  /** What is wrong with the list. As with any builder, that is reported when the search runs. */
  refusal?: SearchError
  /** Whether the builders differ only in their entities. One whose rows another has then adds nothing, and can be left out. */
  areAlike: boolean
}

/** A member for each item of the list, and the `ranked` ones among them, of which no two have the same row. */
export function membersOf({ builders, refusal, areAlike }: SearchList): { all: Member[]; ranked: Member[] } {
  if (refusal) throw refusal
  const all = builders.map((builder, source) => ({ ...memberOf(builder), source }))
  if (all.length === 0) return { all, ranked: all }
  assertShareConnection(all)
  const context = contextOf(dataSourceOf(all[0].manager()))
  const metadatas = all.map(({ entity }) => context.metadataOf(entity))
  const ranked = all.filter(({ source }) => {
    const own = metadatas[source]
    const holders = metadatas.filter((other, i) => (other === own ? i < source : isSubtype(own, other)))
    if (holders.length > 0 && !areAlike) throw overlap(holders[0], own)
    for (const holder of holders) assertCovers(context, holder, own)
    return holders.length === 0
  })
  return { all, ranked }
}

function memberOf(builder: SearchBuilder<ObjectLiteral>): Member {
  const { slice, ...member } = builder.toMember()
  if (slice.skip === 0 && slice.take === undefined) return member
  throw new SearchError(
    'INVALID_ARGUMENT',
    'searchAll() got a builder with take() or skip(). Call them on the result of searchAll(). ' +
      'For a few hits of each entity, run the builders one by one.',
  )
}

function assertShareConnection(members: readonly Member[]): void {
  const [first, ...others] = members.map((member) => member.manager())
  if (others.some((manager) => dataSourceOf(manager) !== dataSourceOf(first))) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      'searchAll() got builders of different DataSources. Call it once for each DataSource.',
    )
  }
  if (others.some(({ queryRunner }) => queryRunner !== first.queryRunner)) {
    throw new SearchError(
      'INVALID_ARGUMENT',
      'searchAll() got builders of different transactions, or some from inside one and some from outside. ' +
        'Take all their repositories from one EntityManager.',
    )
  }
}

function isSubtype(metadata: EntityMetadata, parent: EntityMetadata): boolean {
  return parent.tablePath === metadata.tablePath && parent.childEntityMetadatas.includes(metadata)
}

function overlap(holder: EntityMetadata, own: EntityMetadata): SearchError {
  const builders =
    holder === own
      ? `two builders of ${own.name}`
      : `builders of ${holder.name} and of its subtype ${own.name}`
  return new SearchError(
    'INVALID_ARGUMENT',
    `searchAll() got ${builders}, which could both find one row. ` +
      `Pass one builder of ${holder.name}, and join the filters with where([first, second]).`,
  )
}

function assertCovers(context: SearchContext, parent: EntityMetadata, subtype: EntityMetadata): void {
  const fieldsOf = (metadata: EntityMetadata): string[] =>
    context.indexesOf(metadata).flatMap(({ fields }) => fields.map(({ name }) => name))
  const own = fieldsOf(subtype).find((name) => !fieldsOf(parent).includes(name))
  if (own === undefined) return
  throw new SearchError(
    'INVALID_ARGUMENT',
    `searchAll() got ${parent.name} and its subtype ${subtype.name}, whose rows are in both indexes, and only the ` +
      `subtype's has the field "${own}". List one of the two, or give ${parent.name}'s index that field.`,
  )
}
