import type { ObjectLiteral, QueryBuilder } from 'typeorm'

/*
 * A runner gets a builder's statement as mere text, and the builder's hooks may send statements of their own around
 * it. But each statement comes with a new list of parameters, by which it can be told from those.
 */
const parameterLists = new WeakSet<object>()

/** Changes a statement's text just before it is sent. */
export type Rewrite = (statement: string) => string

/** Runs `execute` of a builder that writes an entity, so that `isEntityWrite` knows its statement. */
export async function asEntityWrite(
  builder: QueryBuilder<ObjectLiteral>,
  execute: () => Promise<unknown>,
  rewrite: Rewrite = (statement) => statement,
): Promise<unknown> {
  const build = builder.getQueryAndParameters.bind(builder)
  builder.getQueryAndParameters = () => {
    const [statement, parameters] = build()
    parameterLists.add(parameters)
    return [rewrite(statement), parameters]
  }
  try {
    return await execute()
  } finally {
    Reflect.deleteProperty(builder, 'getQueryAndParameters')
  }
}

/** The empty list of parameters for a statement that comes from no builder, and is no raw write either. */
export function noEntityParameters(): unknown[] {
  const parameters: unknown[] = []
  parameterLists.add(parameters)
  return parameters
}

/** Whether the statement with these parameters comes from such a builder. */
export function isEntityWrite(parameters: unknown): boolean {
  return parameterLists.has(parameters as object)
}
