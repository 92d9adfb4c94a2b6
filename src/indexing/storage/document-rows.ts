import type { ResultRow } from '../../dialects/connection'
import { NO_LOCK, type Row } from '../../dialects/dialect'
import { NO_SQL, sql, type Sql } from '../../sql/sql'
import { chunks } from '../../util/collections'
import { int64, type Int64 } from '../../util/int64'
import type { IndexedDocument } from '../document/build-document'
import type { DocumentText } from '../document/document-text'
import { isContinued, joinParts, splitIntoParts } from './document-parts'
import type { IndexReader, IndexStore } from './index-store'

export type Documents = Map<Int64, IndexedDocument>

/** The rows of one index in the document table. */
export class DocumentRows {
  constructor(
    private readonly store: IndexStore,
    private readonly indexId: string,
  ) {}

  /**
   * Locks documents, given in ascending order, and reads them. A document that is not indexed gets an empty
   * row, which the caller must fill or remove. A locking read could not lock what is not there.
   */
  async lock(documents: readonly Int64[]): Promise<Documents> {
    const rows = documents.map((document) => [this.indexId, document, 0, 1, 0, '', '', '[]', '', ''])
    return this.documentsOf(await this.insertOrLock(documents, rows, this.everyColumn()), true)
  }

  /** Stores those of `documents`, given in ascending order, that have no row yet. The others it only locks. */
  async add(documents: readonly IndexedDocument[]): Promise<Set<Int64>> {
    const { connection, tables } = this.store
    const parts = new Map(documents.map((one) => [one.document, this.rowsOf(one)]))
    const found = await this.insertOrLock(
      [...parts.keys()],
      [...parts.values()].map(([first]) => first),
      sql`${tables.documents.column('revision')} AS revision`,
    )
    const added = found.filter(({ revision }) => Number(revision) === 1).map(({ id }) => int64(String(id)))
    await connection.insert(tables.documents.insertion(added.flatMap((one) => parts.get(one)!.slice(1))))
    return new Set(added)
  }

  async read(documents: readonly Int64[]): Promise<Documents> {
    return this.documentsOf(await this.select(documents, this.everyColumn()), false)
  }

  /** Stores `written`, and removes `removed` and whatever else of `previous` is no longer needed. */
  async write(
    written: readonly IndexedDocument[],
    removed: readonly Int64[],
    previous: Documents,
  ): Promise<void> {
    const { connection, tables } = this.store
    const rows: Row[] = []
    const obsolete: Row[] = []
    const dropPartsFrom = (document: Int64, first: number): void => {
      const old = previous.get(document)
      const count = old ? splitIntoParts(old).length : 1
      for (let part = first; part < count; part++) obsolete.push([this.indexId, document, part])
    }
    for (const one of written) {
      const parts = this.rowsOf(one)
      rows.push(...parts)
      dropPartsFrom(one.document, parts.length)
    }
    for (const document of removed) dropPartsFrom(document, 0)
    const replace = ['length', 'partition', 'key', 'standalone', 'stems', 'forms'] as const
    await connection.insert(tables.documents.insertion(rows, { replace: [...replace] }))
    await connection.delete(tables.documents.deletion(obsolete))
  }

  private rowsOf({ document, length, partition, key, standalone, stems, forms }: IndexedDocument): Row[] {
    return splitIntoParts({ stems, forms }).map((text, part) =>
      part === 0
        ? [this.indexId, document, part, 1, length, partition, key, standalone, text.stems, text.forms]
        : [this.indexId, document, part, 1, 0, '', '', '[]', text.stems, text.forms],
    )
  }

  /** Gives the `id` and `columns` of each document's first row as it is afterwards. */
  private async insertOrLock(documents: readonly Int64[], rows: Row[], columns: Sql): Promise<ResultRow[]> {
    const { connection, tables } = this.store
    const insertion = tables.documents.insertion(rows, { add: ['revision'] })
    if (connection.dialect.upsertsReturnRows)
      return connection.insert({ ...insertion, returning: this.withId(columns) })
    await connection.insert(insertion)
    return this.select(documents, columns)
  }

  private async select(documents: readonly Int64[], columns: Sql): Promise<ResultRow[]> {
    const { connection, tables } = this.store
    const { dialect } = connection
    const d = tables.documents.as('d')
    const isWanted = sql`${d.indexId} = ${this.indexId} AND ${d.document} = q.id AND ${d.part} = 0`
    const found: ResultRow[] = []
    for (const batch of chunks(documents, 1000)) {
      const wanted = dialect.rowset(
        'q',
        { id: 'bigint' },
        batch.map((document) => [document]),
      )
      const from = sql`${wanted} ${dialect.lookupJoin(tables.documents.name, 'd', isWanted)}`
      found.push(...(await connection.query(sql`SELECT ${this.withId(columns)} FROM ${from}`)))
    }
    return found
  }

  private withId(columns: Sql): Sql {
    const { connection, tables } = this.store
    return sql`${connection.dialect.bigintToText(tables.documents.column('document'))} AS id, ${columns}`
  }

  private everyColumn(): Sql {
    const column = this.store.tables.documents.column.bind(this.store.tables.documents)
    return sql`${column('partition')} AS home, ${column('key')} AS label, ${column('length')} AS words,
      ${column('standalone')} AS standalone, ${column('stems')} AS stems, ${column('forms')} AS forms`
  }

  /** Of documents that `areLocked`, the further rows are read past the transaction's snapshot. */
  private async documentsOf(rows: readonly ResultRow[], areLocked: boolean): Promise<Documents> {
    const latest = areLocked && this.store.connection.dialect.readsFromSnapshot
    const found: Documents = new Map()
    for (const row of rows) {
      const partition = String(row.home)
      if (partition === '') continue
      const [document, first] = [int64(String(row.id)), textOf(row)]
      found.set(document, {
        document,
        partition,
        key: String(row.label),
        length: Number(row.words),
        standalone: typeof row.standalone === 'string' ? row.standalone : JSON.stringify(row.standalone),
        ...(isContinued(first) ? await this.readRest(document, first, latest) : first),
      })
    }
    return found
  }

  private async readRest(document: Int64, first: DocumentText, latest: boolean): Promise<DocumentText> {
    const { connection, tables } = this.store
    const d = tables.documents.as('d')
    const lock = latest ? connection.dialect.lock('update') : NO_LOCK
    const parts = [first]
    while (isContinued(parts.at(-1)!)) {
      const [row] = await connection.query(
        sql`SELECT ${d.stems} AS stems, ${d.forms} AS forms FROM ${tables.documents.name} d${lock.afterTable}
          WHERE ${d.indexId} = ${this.indexId} AND ${d.document} = ${document} AND ${d.part} = ${parts.length}${lock.atEnd}`,
      )
      parts.push(row ? textOf(row) : { stems: '', forms: '' })
    }
    return joinParts(parts)
  }
}

/** Every document's number and key text, in pages. */
export async function* documentPages(
  { connection, tables }: IndexReader,
  indexId: string,
): AsyncGenerator<{ document: Int64; key: string }[]> {
  const { dialect } = connection
  const d = tables.documents.as('d')
  for (let after = NO_SQL; ;) {
    const rows = await connection.query(
      sql`SELECT ${dialect.bigintToText(d.document)} AS id, ${d.key} AS label FROM ${tables.documents.name} d
        WHERE ${d.indexId} = ${indexId} AND ${d.part} = 0${after}${dialect.page(d.document, 1000)}`,
    )
    const page = rows.map((row) => ({ document: int64(String(row.id)), key: String(row.label) }))
    if (page.length === 0) return
    yield page
    after = sql` AND ${d.document} > ${page.at(-1)!.document}`
  }
}

function textOf(row: ResultRow): DocumentText {
  return { stems: String(row.stems), forms: String(row.forms) }
}
