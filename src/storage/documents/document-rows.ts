import { NO_LOCK, type Row } from '../../dialects/dialect'
import type { ResultRow } from '../../dialects/send-query'
import { sql, type Sql } from '../../sql/sql'
import { chunks, groupBy } from '../../util/collections'
import { int64, type Int64 } from '../../util/int64'
import type { IndexStore } from '../index-store'
import { isContinued, joinParts, splitIntoParts } from './document-parts'
import type { DocumentText } from './document-text'
import type { IndexedDocument } from './indexed-document'

export interface StoredDocuments {
  documents: Map<Int64, IndexedDocument>
  /**
   * The revision of every row that was found. That includes stubs of deleted documents, and rows that are only a lock.
   */
  revisions: Map<Int64, number>
}

/**
 * A document as it is to be stored. A deleted one leaves a stub, so that a later document with its key gets a higher
 * revision.
 */
export interface DocumentWrite {
  number: Int64
  document: IndexedDocument | undefined
  revision: number
}

type Summary = Pick<IndexedDocument, 'partition' | 'key' | 'standalone'>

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
  async lock(documents: readonly Int64[]): Promise<StoredDocuments> {
    const rows = documents.map((document) => this.emptyRow(document, 1))
    return this.documentsOf(await this.insertOrLock(documents, rows, this.everyColumn()), true)
  }

  /** Stores those of `documents`, given in ascending order, that have no row yet. The others it only locks. */
  async add(documents: readonly IndexedDocument[]): Promise<Set<Int64>> {
    const { connection, tables } = this.store
    const parts = new Map(documents.map((one) => [one.document, this.rowsOf(one, 1)]))
    const found = await this.insertOrLock(
      [...parts.keys()],
      [...parts.values()].map(([first]) => first),
      sql`${tables.documents.column('revision')} AS revision`,
    )
    const added = found.filter(({ revision }) => Number(revision) === 1).map(({ id }) => int64(String(id)))
    await connection.insert(tables.documents.insertion(added.flatMap((one) => parts.get(one)!.slice(1))))
    return new Set(added)
  }

  async read(documents: readonly Int64[]): Promise<StoredDocuments> {
    return this.documentsOf(await this.select(documents, this.everyColumn()), false)
  }

  /** All but the text, of the documents that exist. */
  async readSummaries(documents: readonly Int64[]): Promise<Map<Int64, Summary>> {
    const rows = (await this.select(documents, this.summaryColumns())).filter(
      ({ home }) => String(home) !== '',
    )
    return new Map(rows.map((row) => [int64(String(row.id)), summaryOf(row)]))
  }

  /** Stores `written`, and removes the rows of `unlocked` and whatever else of `previous` is no longer needed. */
  async write(
    written: readonly DocumentWrite[],
    unlocked: readonly Int64[],
    previous: StoredDocuments,
  ): Promise<void> {
    const { connection, tables } = this.store
    const rows: Row[] = []
    const obsolete: Row[] = unlocked.map((number) => [this.indexId, number, 0])
    for (const { number, document, revision } of written) {
      const parts = document ? this.rowsOf(document, revision) : [this.emptyRow(number, revision)]
      rows.push(...parts)
      const old = previous.documents.get(number)
      const count = old ? splitIntoParts(old).length : 1
      for (let part = parts.length; part < count; part++) obsolete.push([this.indexId, number, part])
    }
    const replace = ['revision', 'length', 'partition', 'key', 'standalone', 'stems', 'forms'] as const
    await connection.insert(tables.documents.insertion(rows, { replace: [...replace] }))
    await connection.delete(tables.documents.deletion(obsolete))
  }

  async stubs(limit: number): Promise<[document: Int64, revision: number][]> {
    const { connection, tables } = this.store
    const d = tables.documents.as('d')
    const rows = await connection.query(
      sql`SELECT ${this.withId(sql`${d.revision} AS revision`)} FROM ${tables.documents.name} d
        WHERE ${d.indexId} = ${this.indexId} AND ${d.part} = 0 AND ${d.partition} = ''${connection.dialect.page(d.document, limit)}`,
    )
    return rows.map(({ id, revision }) => [int64(String(id)), Number(revision)])
  }

  /** Removes those of `stubs` that nobody has touched since. */
  async removeStubs(stubs: readonly [document: Int64, revision: number][]): Promise<void> {
    const { connection, tables } = this.store
    const t = tables.documents.as('t')
    for (const [revision, some] of groupBy(stubs, ([, revision]) => revision)) {
      const keys = some.map(([document]) => [this.indexId, document, 0])
      await connection.delete(
        tables.documents.deletion(keys, sql`${t.revision} = ${revision} AND ${t.partition} = ''`),
      )
    }
  }

  private emptyRow(document: Int64, revision: number): Row {
    return [this.indexId, document, 0, revision, 0, '', '', '[]', '', '']
  }

  private rowsOf(
    { document, length, partition, key, standalone, stems, forms }: IndexedDocument,
    revision: number,
  ): Row[] {
    return splitIntoParts({ stems, forms }).map((text, part) =>
      part === 0
        ? [this.indexId, document, part, revision, length, partition, key, standalone, text.stems, text.forms]
        : [this.indexId, document, part, 1, 0, '', '', '[]', text.stems, text.forms],
    )
  }

  /** Returns the `id` and `columns` of each document's first row as it is afterwards. */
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

  private summaryColumns(): Sql {
    const { documents } = this.store.tables
    return sql`${documents.column('partition')} AS home, ${documents.column('key')} AS label, ${documents.column('standalone')} AS standalone`
  }

  private everyColumn(): Sql {
    const column = this.store.tables.documents.column.bind(this.store.tables.documents)
    return sql`${this.summaryColumns()}, ${column('revision')} AS revision, ${column('length')} AS words,
      ${column('stems')} AS stems, ${column('forms')} AS forms`
  }

  /**
   * If the documents `areLocked`, their further parts are read as they are now, and not from the transaction's
   * snapshot.
   */
  private async documentsOf(rows: readonly ResultRow[], areLocked: boolean): Promise<StoredDocuments> {
    const latest = areLocked && this.store.connection.dialect.readsFromSnapshot
    const found: StoredDocuments = { documents: new Map(), revisions: new Map() }
    for (const row of rows) {
      const document = int64(String(row.id))
      found.revisions.set(document, Number(row.revision))
      if (String(row.home) === '') continue
      const first = textOf(row)
      const text = isContinued(first) ? await this.readRest(document, first, latest) : first
      found.documents.set(document, { document, length: Number(row.words), ...summaryOf(row), ...text })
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

function summaryOf({ home, label, standalone }: ResultRow): Summary {
  const values = typeof standalone === 'string' ? standalone : JSON.stringify(standalone)
  return { partition: String(home), key: String(label), standalone: values }
}

function textOf(row: ResultRow): DocumentText {
  return { stems: String(row.stems), forms: String(row.forms) }
}
