import {
  DataSource,
  DeleteQueryBuilder,
  EntityManager,
  InsertQueryBuilder,
  SelectQueryBuilder,
  UpdateQueryBuilder,
} from 'typeorm'
import { EntityPersistExecutor } from 'typeorm/persistence/EntityPersistExecutor'
import { SoftDeleteQueryBuilder } from 'typeorm/query-builder/SoftDeleteQueryBuilder'
import { RdbmsSchemaBuilder } from 'typeorm/schema-builder/RdbmsSchemaBuilder'
import { SearchError } from '../util/search-error'

const SELECTION = [
  'execute',
  'createCteExpression',
  'createWhereExpression',
  'replacePropertyNamesForTheWholeQuery',
]

const METHODS: [{ name: string; prototype: object }, string[]][] = [
  [DataSource, ['buildMetadatas']],
  [EntityManager, ['clear']],
  [EntityPersistExecutor, ['execute']],
  [RdbmsSchemaBuilder, ['log']],
  [SelectQueryBuilder, ['execute', 'createLockExpression', 'loadRawResults']],
  [InsertQueryBuilder, ['execute', 'createReturningExpression']],
  [
    UpdateQueryBuilder,
    [...SELECTION, 'createPropertyPath', 'createOrderByExpression', 'createLimitExpression'],
  ],
  [SoftDeleteQueryBuilder, [...SELECTION, 'createOrderByExpression', 'createLimitExpression']],
  [DeleteQueryBuilder, SELECTION],
]

const EXPRESSIONS = [
  'wheres',
  'parameters',
  'insertColumns',
  'locallyGenerated',
  'extraAppendedAndWhereCondition',
]

/** Fails at start-up, rather than let the index drift under a TypeORM that works differently. */
export function assertInternals(): void {
  for (const [owner, methods] of METHODS) {
    for (const method of methods) assertMember(owner.name, owner.prototype, method)
  }
}

/** The same for what only instances show. */
export function assertInstanceInternals(dataSource: DataSource): void {
  const { expressionMap } = dataSource.createQueryBuilder()
  for (const name of EXPRESSIONS) assertMember('QueryExpressionMap', expressionMap, name)
  assertMember('QueryRunner', dataSource.driver.createQueryRunner('master'), 'transactionDepth')
}

function assertMember(ownerName: string, owner: object, member: string): void {
  if ((owner as Record<string, unknown>)[member] !== undefined) return
  throw new SearchError(
    'UNSUPPORTED_TYPEORM',
    `This version of TypeORM has no ${ownerName}.${member}, which keeps the search index in step. ` +
      'Upgrade typeorm-searchable, or install a version of TypeORM within its peer range.',
  )
}
