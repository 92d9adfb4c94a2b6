import { NO_SQL, sql, type Sql } from '../../sql/sql'
import { int64, type Int64 } from '../../util/int64'
import type { IndexReader, IndexStore, Transact } from '../index-store'

const PAGE_SIZE = 1000

type Page = { document: Int64; key: string; partition: string }[]

/** Every document's number, key text and partition, in pages. */
export async function* documentPages(store: IndexReader, indexId: string): AsyncGenerator<Page> {
  for (
    let page = await readPage(store, indexId);
    page.length > 0;
    page = await readPage(store, indexId, page)
  )
    yield page
}

/** Visits each page of documents in a transaction of its own. */
export async function forEachDocumentPage(
  transact: Transact,
  indexId: string,
  visit: (store: IndexStore, documents: Int64[]) => Promise<void>,
): Promise<void> {
  for (let page: Page | undefined; page?.length !== 0;) {
    page = await transact(async (store) => {
      const next = await readPage(store, indexId, page)
      await visit(
        store,
        next.map(({ document }) => document),
      )
      return next
    })
  }
}

async function readPage(
  { connection, tables }: IndexReader,
  indexId: string,
  previous?: Page,
): Promise<Page> {
  const { dialect } = connection
  const d = tables.documents.as('d')
  const after = previous ? sql` AND ${d.document} > ${previous.at(-1)!.document}` : NO_SQL
  const rows = await connection.query(
    sql`SELECT ${dialect.bigintToText(d.document)} AS id, ${d.key} AS label, ${d.partition} AS home FROM ${tables.documents.name} d
      WHERE ${d.indexId} = ${indexId} AND ${d.part} = 0 AND ${d.partition} <> ''${after}${dialect.page(d.document, PAGE_SIZE)}`,
  )
  return rows.map((row) => ({
    document: int64(String(row.id)),
    key: String(row.label),
    partition: String(row.home),
  }))
}

/** Joins the row of each `document`, for its `key`. */
export function joinKey(
  { connection, tables }: IndexReader,
  indexId: string,
  document: Sql,
): { join: Sql; key: Sql } {
  const d = tables.documents.as('d')
  const isOwn = sql`${d.indexId} = ${indexId} AND ${d.document} = ${document} AND ${d.part} = 0 AND ${d.partition} <> ''`
  return { join: sql` ${connection.dialect.lookupJoin(tables.documents.name, 'd', isOwn)}`, key: d.key }
}
