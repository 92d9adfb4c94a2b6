import type { EntityMetadata, ObjectLiteral, QueryBuilder, QueryRunner } from 'typeorm'
import { asEntityWrite, type Rewrite } from './entity-writes'

/** The protected members of TypeORM's builders that the library relies on. `assertInternals` checks them. */
export interface BuilderInternals {
  queryRunner?: QueryRunner
  createCteExpression(): string
  createWhereExpression(): string
  createOrderByExpression?(): string
  createLimitExpression?(): string
  createReturningExpression(type: string): string
  createPropertyPath(metadata: EntityMetadata, values: ObjectLiteral): string[]
  replacePropertyNamesForTheWholeQuery(statement: string): string
}

export function internalsOf(builder: QueryBuilder<ObjectLiteral>): BuilderInternals {
  return builder as unknown as BuilderInternals
}

/** A write that a builder is about to execute. */
export abstract class WriteStatement<Result> {
  readonly metadata: EntityMetadata
  rewrite: Rewrite | undefined

  constructor(
    protected readonly builder: QueryBuilder<ObjectLiteral>,
    private readonly original: () => Promise<unknown>,
  ) {
    this.metadata = builder.expressionMap.mainAlias!.metadata
  }

  /** The runner that the caller chose, if any. */
  get runner(): QueryRunner | undefined {
    return internalsOf(this.builder).queryRunner
  }

  /** Does what TypeORM would have done. */
  async execute(runner = this.runner): Promise<Result> {
    return (await executeOn(runner, this.builder, () =>
      asEntityWrite(this.builder, this.original, this.rewrite),
    )) as Result
  }
}

/** Has `execute` of `builder` use `runner`. */
export async function executeOn(
  runner: QueryRunner | undefined,
  builder: QueryBuilder<ObjectLiteral>,
  execute: () => Promise<unknown>,
): Promise<unknown> {
  const internals = internalsOf(builder)
  const chosen = internals.queryRunner
  internals.queryRunner = runner
  try {
    return await execute()
  } finally {
    internals.queryRunner = chosen
  }
}
