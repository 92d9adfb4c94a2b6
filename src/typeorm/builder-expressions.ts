import type { ObjectLiteral, QueryBuilder } from 'typeorm'

/*
 * All that write interception knows of common table expressions. A builder gets them in one of two ways: from TypeORM's
 * own `addCommonTableExpression`, or from `withCte`, whose builders in src/cte implement the interfaces below.
 */

type Builder = QueryBuilder<ObjectLiteral>

/** An expression that was added with TypeORM's `addCommonTableExpression`. */
export interface BuiltInExpression {
  alias: string
  queryBuilder: Builder | string
  options: { columnNames?: string[]; recursive?: boolean; materialized?: boolean }
}

/** The expressions that were added through `withCte`. They never change. */
export interface HostedExpressions {
  /** Undefined unless an expression writes. Then the builders among those that do. */
  readonly writes: readonly Builder[] | undefined
  /** Whether a query that reads `table` gets an expression's rows. */
  defines(table: string): boolean
  /** Puts the WITH clause into a SELECT, INSERT, UPDATE or DELETE. */
  attachTo(statement: string): string
}

/** What a builder of `withCte` has beyond TypeORM's. */
export interface HostingBuilder {
  readonly host?: HostedExpressions
  /** Whether an update or a delete has a page that the statement itself cannot hold. */
  readonly selectsPage?: boolean
  /** The interception sets this while the keys of the selected rows stand in for the conditions. */
  isWrittenByKey?: boolean
}

export function builtInExpressionsOf(builder: Builder): BuiltInExpression[] {
  return builder.expressionMap.commonTableExpressions
}

/** For any other builder than those of `withCte`, every member is undefined. */
export function asHosting(builder: Builder): HostingBuilder {
  return builder as HostingBuilder
}
