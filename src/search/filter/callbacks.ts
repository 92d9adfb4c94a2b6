import { InstanceChecker, type ObjectLiteral, type SelectQueryBuilder } from 'typeorm'
import { withCte } from '../../cte/for-search'
import { asHosting } from '../../typeorm/builder-expressions'
import { SearchError } from '../../util/search-error'
import type { SearchRequest } from '../request'

type Builder = SelectQueryBuilder<ObjectLiteral>

/** Applies the callbacks of `query()` to `builder`. Each may change its builder, or return a copy. */
export function afterCallbacks(builder: Builder, callbacks: SearchRequest['callbacks']): Builder {
  return callbacks.reduce((before, callback) => {
    // Given a builder that takes expressions already, `withCte` makes no copy that the callback could forget to return.
    const given = withCte(before)
    const returned = callback(given)
    const after = isCopyOf(given, returned) ? returned : given
    if (!asHosting(after).host?.writes) return after
    throw new SearchError(
      'INVALID_EXPRESSION',
      'An expression in query() writes, and a search runs its conditions several times. Run the write first.',
    )
  }, builder)
}

function isCopyOf({ alias }: Builder, value: unknown): value is Builder {
  if (!InstanceChecker.isSelectQueryBuilder(value)) return false
  return !value.expressionMap.subQuery && value.expressionMap.mainAlias?.name === alias
}
