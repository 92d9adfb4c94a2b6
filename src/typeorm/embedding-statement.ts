import type { ObjectLiteral, QueryBuilder, QueryRunner } from 'typeorm'
import { asHosting, builtInExpressionsOf } from './builder-expressions'
import { ChangeStatement } from './change-statement'
import { asEntityWrite, type Rewrite } from './entity-writes'
import { InsertStatement } from './insert-statement'
import { executeOn, internalsOf } from './write-statement'

type Builder = QueryBuilder<ObjectLiteral>

/**
 * A statement whose rows cannot be selected before it runs. Either one of its expressions writes, and would write
 * twice, or an expression hides the table that it writes.
 */
export interface EmbeddingStatement {
  /** What it writes to entities, for inspection only. */
  writes: (InsertStatement | ChangeStatement)[]
  /** The runner that the caller chose, if any. */
  runner: QueryRunner | undefined
  execute(runner: QueryRunner | undefined, rewrite?: Rewrite): Promise<unknown>
}

/** Undefined for any other statement. `original` does what TypeORM would have done. */
export function embeddingStatementOf(
  builder: Builder,
  original: () => Promise<unknown>,
  given = internalsOf(builder).queryRunner,
): EmbeddingStatement | undefined {
  const builtIn = builtInExpressionsOf(builder).flatMap(({ queryBuilder: body }) =>
    typeof body !== 'string' && isWrite(body) ? body : [],
  )
  const bodies = builtIn.length > 0 ? builtIn : asHosting(builder).host?.writes
  if (!bodies && !hidesWrittenTable(builder)) return undefined
  const writes = [...(bodies ?? []), builder]
    .filter((write) => isWrite(write) && write.expressionMap.mainAlias?.hasMetadata)
    .map((write) => {
      const Statement = write.expressionMap.queryType === 'insert' ? InsertStatement : ChangeStatement
      return new Statement(write, () => write.execute())
    })
  return {
    writes,
    runner: given,
    execute: (runner, rewrite) =>
      executeOn(runner, builder, rewrite ? () => asEntityWrite(builder, original, rewrite) : original),
  }
}

function hidesWrittenTable(builder: Builder): boolean {
  const { queryType, mainAlias } = builder.expressionMap
  if (queryType === 'select' || queryType === 'insert' || !mainAlias?.hasMetadata) return false
  return asHosting(builder).host?.defines(mainAlias.metadata.tablePath) ?? false
}

function isWrite(builder: Builder): boolean {
  return builder.expressionMap.queryType !== 'select'
}
