import { isArrayBuffer } from 'node:util/types'
import type { DataSource, ObjectLiteral, Repository } from 'typeorm'
import { findContext } from '../../src/indexing/search-context'
import { RECORD_ID } from '../../src/storage/index-record'

export const OWN_TABLES = ['index', 'segment', 'page', 'lease', 'queue'] as const
export type OwnTable = (typeof OWN_TABLES)[number]

export function ownTable(dataSource: DataSource, table: OwnTable): Repository<ObjectLiteral> {
  return dataSource.getRepository(`search_${table}`)
}

/** The rows of one of the library's tables, without the record that each index has among its segments. */
export async function contentRows(table: Repository<ObjectLiteral>): Promise<ObjectLiteral[]> {
  return (await table.find()).filter(({ id }) => textOf(id) !== RECORD_ID)
}

export async function emptyOwnTables(
  dataSource: DataSource,
  tables: readonly OwnTable[] = OWN_TABLES,
): Promise<void> {
  // A merge takes its locks in another order than these statements.
  await findContext(dataSource)?.backgroundWork()
  for (const table of tables) await dataSource.query(`DELETE FROM search_${table}`)
}

/** libSQL gives an ArrayBuffer, and the other drivers a view of one. */
const isBinary = (value: unknown) => ArrayBuffer.isView(value) || isArrayBuffer(value)

/** A column's value with one character for each byte. */
export function textOf(value: unknown): string {
  return isBinary(value) ? Buffer.from(value as Uint8Array).toString('latin1') : String(value)
}

/** The library's tables that hold `text` anywhere. */
export async function tablesWith(dataSource: DataSource, text: string): Promise<OwnTable[]> {
  const found: OwnTable[] = []
  for (const table of OWN_TABLES) {
    const rows: object[] = await dataSource.query(`SELECT * FROM search_${table}`)
    if (rows.flatMap(Object.values).some((value) => textOf(value).includes(text))) found.push(table)
  }
  return found
}

/** How many pages belong to no segment. */
export async function strayPages(dataSource: DataSource): Promise<number> {
  const segments = new Set((await ownTable(dataSource, 'segment').find()).map(({ id }) => textOf(id)))
  const pages = await ownTable(dataSource, 'page').find()
  return pages.filter(({ segment }) => !segments.has(textOf(segment))).length
}

/** Changes one byte in a column of `row`: by default, the middle one. */
export async function flipByte(
  table: Repository<ObjectLiteral>,
  row: ObjectLiteral,
  column: string,
  place?: number,
): Promise<void> {
  const value: unknown = row[column]
  const bytes = Buffer.from(textOf(value) || '-', 'latin1')
  bytes[place ?? bytes.length >> 1] ^= 3
  const isNumber = /int/.test(String(table.metadata.findColumnWithPropertyName(column)!.type))
  const changed = isBinary(value) ? bytes : bytes.toString('latin1')
  const huge = column === 'expires' || column === 'retryAt' ? 2 ** 50 : 64
  const { affected } = await table.update(table.metadata.getEntityIdMap(row)!, {
    [column]: isNumber || typeof value === 'number' ? Number(value) + huge : changed,
  })
  expect(affected ?? 1).toBe(1)
}
