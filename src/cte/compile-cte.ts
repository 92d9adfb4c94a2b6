import { compileSql, type CompiledSql } from '../sql/sql'
import { bindNamedParameters } from '../typeorm/named-parameters'
import { assertKnownOptions, describe } from '../util/arguments'
import { BodyReader } from './body-reader'
import { define } from './define'
import type { Declaration } from './definition'
import type { CteDialectName } from './dialects/cte-dialect'
import { cteDialectNamed } from './dialects/cte-dialect-for'
import { finishStatement } from './dialects/whole-statement'
import { ExpressionSet } from './expression-set'
import { joinMembers } from './members'
import { invalid } from './refusals'
import type { RawBody } from './union'

/** A statement for `compileCte`. */
export interface CteStatement {
  dialect: CteDialectName
  expressions: readonly Declaration<RawBody>[]
  /** A SELECT, INSERT, UPDATE or DELETE that reads the expressions. */
  statement: RawBody
  /** Values for the `:name` and `:...list` parameters of all strings. */
  parameters?: Record<string, unknown>
  /** Needs a database with a limit of its own. */
  recursionLimit?: number
}

/** Compiles a statement with expressions to SQL and positional values, without a DataSource. */
export function compileCte(options: CteStatement): CompiledSql {
  assertKnownOptions('compileCte', options, [
    'dialect',
    'expressions',
    'statement',
    'parameters',
    'recursionLimit',
  ])
  const dialect = cteDialectNamed(options.dialect)
  const { expressions, parameters: given = {} } = options as { expressions: unknown; parameters?: unknown }
  if (!Array.isArray(expressions))
    throw invalid(`The expressions of compileCte must be an array, but are ${describe(expressions)}.`)
  if (typeof given !== 'object' || given === null)
    throw invalid(`The parameters of compileCte must be an object, but are ${describe(given)}.`)
  const definitions = options.expressions.flatMap((declaration) => {
    assertKnownOptions('an expression', declaration, [
      'name',
      'body',
      'columns',
      'recursive',
      'materialized',
      'cycle',
    ])
    return define(dialect, declaration)
  })
  const all = new ExpressionSet(dialect).with(definitions)
  const set = options.recursionLimit === undefined ? all : all.limitedTo(options.recursionLimit)
  const reader = new BodyReader(dialect, 'the statement')
  const text = finishStatement(set.attachTo(joinMembers(reader.read(options.statement, true))))
  const values = [options, reader, ...definitions].flatMap(({ parameters = {} }) =>
    Object.entries<unknown>(parameters),
  )
  const bound = bindNamedParameters(text, Object.fromEntries(values), dialect.syntax)
  return compileSql(bound, (position) => dialect.placeholder(position))
}
