import type { DataSource, ObjectLiteral } from 'typeorm'
import { isFirstTime } from '../../util/once'
import type { NamedSql } from './parameters'

type Bind = (text: string, parameters: ObjectLiteral, ...rest: unknown[]) => unknown

type Run = (this: unknown, text: unknown, ...rest: unknown[]) => unknown

/**
 * Passes the statement of every builder of `dataSource` through `rewrite`, just before its values are bound.
 * Only there is a statement known to be whole: until then, any builder may paste it in as a subquery.
 */
export function rewriteStatements(dataSource: DataSource, rewrite: (statement: NamedSql) => NamedSql): void {
  const driver = dataSource.driver as unknown as { escapeQueryWithParameters: Bind }
  if (!isFirstTime(driver, 'rewrite statements')) return
  const bind = driver.escapeQueryWithParameters.bind(driver)
  driver.escapeQueryWithParameters = (text, parameters, ...rest) => {
    const statement = rewrite({ text, parameters: parameters ?? {} })
    return bind(statement.text, statement.parameters, ...rest)
  }
}

/**
 * Passes SQL that is run as it is, by `query()` or `stream()`, through `rewrite`. The runners' class is changed,
 * because a transaction's runner may be older than this call.
 */
export function rewriteRawStatements(dataSource: DataSource, rewrite: (text: string) => string): void {
  const { driver } = dataSource
  if (!isFirstTime(driver.constructor, 'rewrite raw statements')) return
  const runners = Object.getPrototypeOf(driver.createQueryRunner('master')) as Record<string, Run>
  for (const method of ['query', 'stream']) {
    const run = runners[method]
    runners[method] = function (text, ...rest) {
      return run.call(this, typeof text === 'string' ? rewrite(text) : text, ...rest)
    }
  }
}
