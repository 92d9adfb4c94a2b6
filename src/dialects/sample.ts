import { isArrayBuffer } from 'node:util/types'
import { joinSql, raw, sql, type Sql } from '../sql/sql'
import { SearchError } from '../util/search-error'
import type { Dialect } from './dialect'
import { bytesOf, type ResultRow, type SendQuery } from './send-query'

/*
 * Many settings of drivers and servers change values on their way, and most do so silently. No list of them would be
 * complete, so at start-up a sample is sent there and back. That takes one SELECT, which needs no table and no right.
 */

/** Zero comes first, so that a driver which takes bytes for a C string sends none, and no statement fails. */
const EVERY_BYTE = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))
const CODE = 'aZ09_-'
const ASCII_TEXT = ' a"Z\\ '

/** `dialect`, with the first detour that it needs for the sample to come back whole. Throws if none will do. */
export async function withWorkingTransport(
  dialect: Dialect,
  queryIn: (dialect: Dialect) => SendQuery,
): Promise<Dialect> {
  const { detours, cure, mayLackCharacters } = dialect.transport
  const text = mayLackCharacters ? ASCII_TEXT : `${ASCII_TEXT}é東😀`
  let outcome: { spoilt: string[] } | { error: unknown } = { spoilt: [] }
  for (const detour of [{}, ...detours]) {
    const candidate = { ...dialect, ...detour }
    try {
      const [row] = await queryIn(candidate)(sampleStatement(candidate, text))
      outcome = { spoilt: spoiltIn(row, text) }
      if (outcome.spoilt.length === 0) return candidate
    } catch (error) {
      // A server may refuse a value that was spoilt on its way there.
      outcome = { error }
    }
  }
  if ('error' in outcome) throw outcome.error
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    `This connection changes ${outcome.spoilt.join(' and ')} between Node and the database, which would damage the search index. ${cure}`,
  )
}

function sampleStatement(dialect: Dialect, text: string): Sql {
  const { transport } = dialect
  const stored = {
    a_code: transport.asStored(sql`${CODE}`, 'code'),
    a_text: transport.asStored(sql`${text}`, 'text'),
    no_text: transport.asStored(sql`${''}`, 'text'),
    listed_text: transport.asStored(raw('q.words'), 'text'),
    a_number: raw('q.amount'),
    all_bytes: transport.asStored(sql`${EVERY_BYTE}`, 'bytes'),
    ...(transport.falsehood && { falsehood: transport.falsehood }),
  }
  const list = Object.entries(stored).map(([name, value]) => sql`${value} AS ${raw(name)}`)
  const rowset = dialect.rowset('q', { words: 'text', amount: 'integer' }, [[text, EVERY_BYTE.length]])
  // With a limit, MySQL makes a table of the subquery, and reports its columns' types as it does those of ours.
  return sql`SELECT s.*, ${dialect.readBytes(raw('s.all_bytes'))} AS read_bytes
    FROM (SELECT ${joinSql(list)} FROM ${rowset}${dialect.page(undefined, 1)}) s`
}

/** The kinds of value that did not come back as they were sent. */
function spoiltIn(row: ResultRow, text: string): string[] {
  const bytes: unknown = row.read_bytes
  const texts = { a_code: CODE, a_text: text, no_text: '', listed_text: text }
  const isWhole = {
    'binary data':
      (typeof bytes === 'string' || ArrayBuffer.isView(bytes) || isArrayBuffer(bytes)) &&
      bytesOf(bytes).equals(EVERY_BYTE),
    text: Object.entries(texts).every(([name, sent]) => String(row[name]) === sent),
    numbers: Number(row.a_number) === EVERY_BYTE.length,
    booleans: !row.falsehood,
  }
  return Object.entries(isWhole).flatMap(([kind, is]) => (is ? [] : kind))
}
