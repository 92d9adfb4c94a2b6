import { type EntityManager, type EntityMetadata, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm'
import { dialectOf } from '../dialects/dialect-for'
import { allOf } from '../sql/conditions'
import { raw, sql, Sql } from '../sql/sql'
import { dataSourceOf } from '../typeorm/data-source-of'
import { builderToSql } from '../typeorm/named-parameters'

/** A builder over all rows of the entity, under the alias that `find()` uses. */
export function entityBuilder(
  manager: EntityManager,
  metadata: EntityMetadata,
): SelectQueryBuilder<ObjectLiteral> {
  return manager.createQueryBuilder<ObjectLiteral>(metadata.target, metadata.name)
}

/** The entities that pass some condition, in the two forms that SQL can be asked for them. */
export interface Selected {
  /** Selects their keys, as `k0`, `k1` and so on. Its joins may repeat a key. */
  select: Sql
  /** What `select` calls the entity's table. */
  alias: string
  /** The condition that the entity whose key columns have these values is among them. It repeats no row. */
  on: (keyValues: readonly Sql[]) => Sql
}

export function selectedBy(builder: SelectQueryBuilder<ObjectLiteral>, metadata: EntityMetadata): Selected {
  const select = selectKeyed(builder, metadata)
  const on: Selected['on'] = (keyValues) =>
    sql`EXISTS (SELECT 1 FROM (${select}) f WHERE ${hasKeyValues(keyValues)})`
  return { select, alias: builder.alias, on }
}

/** Selects each row of `builder` as its entity's key and the named `expressions`. */
export function selectKeyed(
  builder: SelectQueryBuilder<ObjectLiteral>,
  metadata: EntityMetadata,
  expressions: ReadonlyMap<string, string> = new Map(),
): Sql {
  const keys = builder.withDeleted().select([]).orderBy().skip(undefined).take(undefined)
  metadata.primaryColumns.forEach((column, i) =>
    keys.addSelect(`${keys.alias}.${column.propertyPath}`, `k${i}`),
  )
  for (const [expression, name] of expressions) keys.addSelect(expression, name)
  const bound = builderToSql(keys)
  return dialectOf(dataSourceOf(builder)).entities.inlinesNumbers ? withNumbersInline(bound) : bound
}

/** Whether a row of `selectKeyed`, under the alias `f`, has this key. */
export function hasKeyValues(keyValues: readonly Sql[]): Sql {
  return allOf(keyValues.map((value, i) => sql`f.k${raw(i)} = ${value}`))
}

function withNumbersInline({ texts, values }: Sql): Sql {
  const inline = (value: unknown): unknown => {
    if (value instanceof Sql) return withNumbersInline(value)
    // The space keeps a negative number after a minus from starting a comment.
    return Number.isFinite(value) ? raw(` ${value as number}`) : value
  }
  return new Sql(texts, values.map(inline))
}
