import { raw, sql, type Sql } from '../sql/sql'
import type { Row, ValueType } from './dialect'
import { collateClause, TYPES } from './sql-server-types'

// Babelfish leaves JSON's escapes in the strings that it reads. So the characters that would need one travel
// as a tilde and their code, and the statement puts them back.
// eslint-disable-next-line no-control-regex
const ENCODED = /["\\\x01-\x1f~]/g

function standInFor(character: string): string {
  return `~${character.charCodeAt(0).toString(16).padStart(2, '0')}`
}

function decoded(text: string, characters: ReadonlySet<string>): string {
  // The tilde sorts last, so that those put back are not taken for stand-ins.
  return [...characters]
    .sort()
    .reduce((inner, one) => `REPLACE(${inner}, N'${standInFor(one)}', NCHAR(${one.charCodeAt(0)}))`, text)
}

/** Rows travel as one JSON parameter, to which the limits of 2,100 parameters and 1,000 rows do not apply. */
export function rowset(
  alias: string,
  columns: Readonly<Record<string, ValueType>>,
  rows: readonly Row[],
): Sql {
  const entries = Object.entries(columns)
  const encodedIn = entries.map(() => new Set<string>())
  const encode = (value: unknown, i: number): unknown => {
    if (typeof value !== 'string') return value
    return value.replace(ENCODED, (character) => {
      encodedIn[i].add(character)
      return standInFor(character)
    })
  }
  const json = JSON.stringify(rows.map((row) => row.map(encode)))
  const selected = entries.map(
    ([name, type], i) => `${decoded(name + collateClause(type), encodedIn[i])} AS ${name}`,
  )
  const declared = entries.map(([name, type], i) => `${name} ${TYPES[type]} '$[${i}]'`)
  return sql`(SELECT ${raw(selected.join(', '))} FROM OPENJSON(${json}) WITH (${raw(declared.join(', '))})) ${raw(alias)}`
}
