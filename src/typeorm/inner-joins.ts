import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm'
import { changed, unordered } from './builder-copies'
import { asHosting, builtInExpressionsOf } from './builder-expressions'

type Builder = SelectQueryBuilder<ObjectLiteral>

/**
 * A copy of `builder` with nothing but its joins up to the last inner one, and the parameters that those use. Undefined
 * if it has no inner join, or if the copy could not run by itself: it writes, reads `laterAlias`, or lacks a parameter.
 */
export function innerJoinsOf(
  builder: Builder,
  laterAlias: string,
): { builder: Builder; parameters: ObjectLiteral } | undefined {
  const { joinAttributes, aliases } = builder.expressionMap
  const end = joinAttributes.findLastIndex(({ direction }) => direction === 'INNER') + 1
  const tables = aliases.filter(({ type }) => type === 'from')
  if (end === 0 || tables.length > 1 || writesInExpression(builder)) return undefined
  const copy = unordered(builder.clone()).withDeleted().select('1')
  changed(copy, {
    joinAttributes: copy.expressionMap.joinAttributes.slice(0, end),
    wheres: [],
    extraAppendedAndWhereCondition: '',
    groupBys: [],
    havings: [],
    selectDistinct: false,
    selectDistinctOn: [],
    lockMode: undefined,
    subQuery: false,
    skip: undefined,
    take: undefined,
    offset: undefined,
    limit: undefined,
  })
  const [text, given] = [copy.getQuery(), copy.getParameters()]
  const names = Array.from(text.matchAll(/(?<![:\w]):(?:\.\.\.)?([A-Za-z_][\w.]*)/g), ([, name]) => name)
  const isBound = (name: string): boolean => given[name] !== undefined && typeof given[name] !== 'function'
  if (text.includes(laterAlias) || !names.every(isBound)) return undefined
  return { builder: copy, parameters: Object.fromEntries(names.map((name) => [name, given[name]])) }
}

function writesInExpression(builder: Builder): boolean {
  // TypeORM's own expressions are not looked into.
  return builtInExpressionsOf(builder).length > 0 || !!asHosting(builder).host?.writes
}
