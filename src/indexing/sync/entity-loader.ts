import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { hasKey, keysPerCondition, type Key } from '../../definition/key-parts'
import type { TableUse } from '../../definition/table-use'
import type { Connection } from '../../dialects/connection'
import type { Dialect } from '../../dialects/dialect'
import { compileSql, sql } from '../../sql/sql'
import { kindOf } from '../../typeorm/column-kind'
import { quotedColumn, type RelationMetadata } from '../../typeorm/metadata'
import { readingOn } from '../../typeorm/own-reads'
import { endWith, narrowTo, overrideSelection } from '../../typeorm/select-builder'
import { chunks } from '../../util/collections'

type Builder = SelectQueryBuilder<ObjectLiteral>

export interface LoadedEntity {
  entity: ObjectLiteral
  key: Key
}

/** Loads the entities with these keys through builders of the caller's making, by the keys of their documents. */
export async function loadByKeys(
  connection: Connection,
  index: IndexDefinition,
  keys: readonly Key[],
  createBuilder: () => Builder,
): Promise<Map<string, LoadedEntity>> {
  const { runner, dialect } = connection
  const { columns } = index.keys
  const loaded = new Map<string, LoadedEntity>()
  for (const batch of chunks(keys, keysPerCondition(columns))) {
    const builder = createBuilder()
    narrowTo(builder, hasKey(dialect, columns, batch, builder.alias))
    if (dialect.entities.roundsBigints) selectExactBigints(dialect, index, builder)
    const reading = readingOn(runner, dialect.transactions.failureAbortsTransaction, () => builder.getMany())
    for (const entity of await reading.catch((error: unknown) => connection.rethrow(error))) {
      const key = index.keys.of(entity)
      loaded.set(index.keys.documentOf(key), { entity, key })
    }
  }
  return loaded
}

/**
 * Loads what the index reads of these entities, soft-deleted ones too, as the connection sees them. With `readsLatest` that
 * is as they are now, whatever snapshot the transaction has.
 */
export async function loadForIndexing(
  connection: Connection,
  index: IndexDefinition,
  keys: readonly Key[],
  readsLatest = false,
): Promise<Map<string, LoadedEntity>> {
  const { runner, dialect } = connection
  const load = (relations: RelationMetadata[]): Promise<Map<string, LoadedEntity>> =>
    loadByKeys(connection, index, keys, () => {
      const builder = runner.manager.createQueryBuilder(index.metadata.target, 'e', runner).select([])
      select(builder, 'e', index.use, relations)
      if (readsLatest) endWith(builder, dialect.transactions.latestRead!)
      // Called after the joins, so that those still leave soft-deleted related rows out.
      return builder.withDeleted()
    })
  // Two lists in one query would multiply their rows.
  const relations = [...index.use.joins.keys()]
  const furtherLists = relations.filter(isList).slice(1)
  const loaded = await load(relations.filter((relation) => !furtherLists.includes(relation)))
  for (const relation of furtherLists) {
    for (const [document, { entity }] of await load([relation])) {
      const owner = loaded.get(document)?.entity
      if (owner) relation.setEntityValue(owner, relation.getEntityValue(entity))
    }
  }
  return loaded
}

function select(builder: Builder, alias: string, use: TableUse, relations: Iterable<RelationMetadata>): void {
  const { primaryColumns, deleteDateColumn, discriminatorColumn } = use.metadata
  const columns = new Set([...primaryColumns, ...use.readColumns(), deleteDateColumn, discriminatorColumn])
  builder.addSelect([...columns].flatMap((column) => (column ? `${alias}.${column.propertyPath}` : [])))
  let position = 0
  for (const relation of relations) {
    const [joinedAlias, joined] = [`${alias}_${position++}`, use.joins.get(relation)!]
    builder.leftJoin(`${alias}.${relation.propertyPath}`, joinedAlias)
    // A fixed order, or the same list could make different documents.
    for (const column of isList(relation) ? joined.metadata.primaryColumns : []) {
      builder.addOrderBy(`${joinedAlias}.${column.propertyPath}`)
    }
    select(builder, joinedAlias, joined, joined.joins.keys())
  }
}

function isList(relation: RelationMetadata): boolean {
  return relation.isManyToMany || relation.isOneToMany
}

function selectExactBigints(dialect: Dialect, index: IndexDefinition, builder: Builder): void {
  for (const column of index.keys.columns.filter((key) => kindOf(key) === 'bigint')) {
    const name = quotedColumn(column, builder.alias)
    const exact = sql`CASE WHEN ${name} BETWEEN -9007199254740991 AND 9007199254740991 THEN ${name} ELSE ${dialect.entities.bigintToText(name)} END`
    overrideSelection(builder, column, compileSql(exact, () => '').sql)
  }
}
