import type { FindOperator } from 'typeorm'
import type { FieldName, FieldValue, Item } from '../decorators/field-name'
import type { FacetCount } from '../search/collect/facets'
import type { SearchHit } from '../search/present/hits'

type Scalar = string | number | boolean | bigint | Date | Uint8Array

/** A relation or an embedded is filtered by some of its properties, and a relation also by its key. */
type Operand<Value> = Value extends Scalar ? Value : Value | SearchWhere<Value> | DefaultKey<Value>

/** What `where` takes for a property of this type: a value, a list of values, null or an operator. */
export type FilterValue<Value> = unknown extends Value
  ? unknown
  : | Operand<NonNullable<Item<Value>>>
    | readonly Operand<NonNullable<Item<Value>>>[]
    | FindOperator<NonNullable<Value> | Operand<NonNullable<Item<Value>>> | null>
    | FindOperator<readonly Operand<NonNullable<Item<Value>>>[]>
    | null

/** Several filters in one object. */
export type SearchWhere<Entity> = { [Name in FieldName<Entity>]?: FilterValue<FieldValue<Entity, Name>> }

/** The type of `id` where the entity has one. Give `searchable<Entity, Key>()` any other. */
export type DefaultKey<Entity> = Entity extends { id: infer Id } ? Id : unknown

/** The result of `getFacets`. */
export type Facets<Entity, Name extends string> = {
  [Field in Name]: FacetCount<NonNullable<Item<FieldValue<Entity, Field>>>>[]
}

/** What a range of a field is given and told in: its dates, or else numbers, also for a decimal that comes as text. */
export type RangeValue<Entity, Name extends string> =
  NonNullable<Item<FieldValue<Entity, Name>>> extends Date ? Date : number

/** Which page to return. */
export interface PageOptions {
  /** From 1. Default: 1. */
  page?: number
  /** Default: 15. */
  perPage?: number
}

interface PageContent<Entity, Hit> {
  items: Entity[]
  hits: Hit[]
  page: number
  perPage: number
}

/** The result of `paginate`. */
export interface SearchPage<
  Entity,
  Key = DefaultKey<Entity>,
  Hit = SearchHit<Entity, Key>,
> extends PageContent<Entity, Hit> {
  total: number
  /** At least 1. */
  lastPage: number
}

/** The result of `simplePaginate`. */
export interface SimpleSearchPage<
  Entity,
  Key = DefaultKey<Entity>,
  Hit = SearchHit<Entity, Key>,
> extends PageContent<Entity, Hit> {
  hasMore: boolean
}
