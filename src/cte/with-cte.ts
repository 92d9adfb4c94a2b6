import { InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm'
import { dataSourceOf } from '../typeorm/data-source-of'
import { inOwningCopy } from '../typeorm/owning-copy'
import { assertKnownOptions, describe } from '../util/arguments'
import { SearchError } from '../util/search-error'
import { prepareForDriver } from './binding'
import { rewriteRawStatements, rewriteStatements } from './builders/driver'
import { CteQueryBuilder } from './cte-query-builder'
import type { CteDialectName } from './dialects/cte-dialect'
import { cteDialectFor, cteDialectNamed } from './dialects/cte-dialect-for'
import { finishStatement } from './dialects/whole-statement'

/** The optional settings of `withCte`. */
export interface CteOptions {
  /** For a database that the driver's type does not tell, such as SingleStore behind `type: 'mysql'`. */
  dialect?: CteDialectName
}

/** A copy of `builder` that takes common table expressions. A builder that already does comes back as it is. */
export const withCte = inOwningCopy(
  'withCte',
  <Entity extends ObjectLiteral>(
    builder: SelectQueryBuilder<Entity>,
    options: CteOptions = {},
  ): CteQueryBuilder<Entity> => {
    if (builder instanceof CteQueryBuilder) return builder as CteQueryBuilder<Entity>
    if (!InstanceChecker.isSelectQueryBuilder(builder)) {
      throw new SearchError(
        'INVALID_ARGUMENT',
        `withCte needs a SelectQueryBuilder, but got ${describe(builder)}. ` +
          'Pass it createQueryBuilder(), and call update() or delete() afterwards.',
      )
    }
    assertKnownOptions('withCte', options, ['dialect'])
    const dataSource = dataSourceOf(builder)
    const dialect =
      options.dialect === undefined ? cteDialectFor(dataSource) : cteDialectNamed(options.dialect)
    rewriteStatements(dataSource, prepareForDriver)
    if (dialect.recursionSetting ?? dialect.hoist) rewriteRawStatements(dataSource, finishStatement)
    return CteQueryBuilder.continuing(builder, dialect)
  },
)
