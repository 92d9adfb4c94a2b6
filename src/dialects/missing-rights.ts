import type { EntityMetadata } from 'typeorm'
import { tableNameOf } from '../typeorm/metadata'
import { SearchError } from '../util/search-error'
import type { Denial } from './rights'

/** The error for `denial`, with the statements that cure it. `own` are the library's tables. */
export function deniedError(
  denial: Denial,
  own: readonly EntityMetadata[],
  role: string,
  cause?: unknown,
): SearchError {
  const reason = cause instanceof Error ? ` (${cause.message})` : ''
  const [problem, statements] = cureOf(denial, own, role)
  return new SearchError(
    'PERMISSION_DENIED',
    `The role ${role} ${problem}${reason}. As the owner, run:\n${statements.join('\n')}`,
    { cause },
  )
}

/** What a role that writes needs on the library's tables. */
export function ownTableGrants(own: readonly EntityMetadata[], role: string): string[] {
  return own.map((table) => `GRANT SELECT, INSERT, UPDATE, DELETE ON ${tableNameOf(table)} TO ${role}`)
}

function cureOf(denial: Denial, own: readonly EntityMetadata[], role: string): [string, string[]] {
  if (denial.lacks === 'schema') {
    const schema = `"${denial.schema.replaceAll('"', '""')}"`
    return ['may not use a schema that search needs', [`GRANT USAGE ON SCHEMA ${schema} TO ${role};`]]
  }
  if (denial.lacks === 'table' && !own.includes(denial.table))
    return [
      'may not read a table that search needs',
      [`GRANT SELECT ON ${tableNameOf(denial.table)} TO ${role};`],
    ]
  // All tables at once, or each grant would only lead to the next error.
  const names = own.map(tableNameOf)
  const grants = ownTableGrants(own, role).map((grant) => `${grant};`)
  if (denial.lacks === 'table')
    return [
      "lacks a right on the search index's tables, where a role that only searches needs just SELECT",
      grants,
    ]
  const policy = `"search for ${role.replaceAll('"', '')}"`
  return [
    "is kept from the search index's rows by row-level security",
    [...grants, ...names.map((name) => `CREATE POLICY ${policy} ON ${name} TO ${role} USING (true);`)],
  ]
}
