import { SelectQueryBuilder, type ObjectLiteral, type QueryBuilder } from 'typeorm'

/** A copy as TypeORM's own class, which knows nothing of expressions. */
export function plainCopyOf(builder: QueryBuilder<ObjectLiteral>): SelectQueryBuilder<ObjectLiteral> {
  const copy = new SelectQueryBuilder<ObjectLiteral>(builder)
  copy.expressionMap.subQuery = false
  copy.expressionMap.commonTableExpressions = []
  return copy
}

/** A copy without its order and its page. */
export function allRowsOf(builder: QueryBuilder<ObjectLiteral>): SelectQueryBuilder<ObjectLiteral> {
  return unordered(plainCopyOf(builder)).skip(undefined).take(undefined).offset(undefined).limit(undefined)
}

export function unordered(builder: SelectQueryBuilder<ObjectLiteral>): SelectQueryBuilder<ObjectLiteral> {
  builder.expressionMap.options = ['disable-global-order']
  return builder.orderBy()
}

/** Sets parts of the query that `builder` holds. */
export function changed<Builder extends QueryBuilder<ObjectLiteral>>(
  builder: Builder,
  parts: Partial<Builder['expressionMap']>,
): Builder {
  Object.assign(builder.expressionMap, parts)
  return builder
}

/** Adds a condition that no `orWhere` can widen. */
export function narrowed<Builder extends QueryBuilder<ObjectLiteral>>(
  builder: Builder,
  condition: string,
): Builder {
  const earlier = builder.expressionMap.extraAppendedAndWhereCondition
  builder.expressionMap.extraAppendedAndWhereCondition = earlier
    ? `(${earlier}) AND (${condition})`
    : condition
  return builder
}

/** Gives `copy` what `clone()` leaves behind: find options, and the parent of a subquery. */
export function adoptSettings<Copy extends QueryBuilder<ObjectLiteral>>(copy: Copy, original: object): Copy {
  const { expressionMap } = copy
  for (const [key, value] of Object.entries(original)) {
    Object.assign(copy, { [key]: Array.isArray(value) ? [...(value as unknown[])] : (value as unknown) })
  }
  expressionMap.options = [...copy.expressionMap.options]
  return Object.assign(copy, { expressionMap })
}
