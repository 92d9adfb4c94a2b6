import type { IndexDefinition, IndexLayout } from '../definition/index-definition'
import type { Key } from '../definition/key-parts'
import { toSortableKey } from '../definition/sortable-key'
import type { Connection } from '../dialects/connection'
import type { ResultRow } from '../dialects/send-query'
import type { Document } from '../engine/segment/document'
import { NO_SQL, raw, sql, type Sql } from '../sql/sql'
import type { DocumentWrite } from '../storage/pending-rows'
import { entryOf } from '../util/collections'
import { digest } from '../util/digest'
import type { FormerName, FormerTable } from './former-tables'
import { convertWords, FIELD_LETTERS } from './former-words'

const ROWS_PER_READ = 200
const FINGERPRINT_LENGTH = 4

type Tables = ReadonlyMap<FormerName, FormerTable>

export async function formerIndexIds(connection: Connection, table: FormerTable): Promise<string[]> {
  const rows = await connection.query(
    sql`SELECT DISTINCT ${table.column('indexId')} AS owner FROM ${table.name}`,
  )
  return rows.map(({ owner }) => String(owner))
}

/** The documents that format 1 or 2 has stored for an index. It needs no entity: `index` only lends its names. */
export async function* formerDocuments(
  connection: Connection,
  tables: Tables,
  indexId: string,
  index: IndexDefinition | undefined,
): AsyncGenerator<DocumentWrite> {
  const layouts = await recordedLayouts(connection, tables, indexId)
  let [first, stems, forms]: [ResultRow | undefined, string, string] = [undefined, '', '']
  for await (const row of rowsOf(connection, tables.get('document')!, indexId)) {
    // A first row without a partition was only a lock, or what a deleted document left.
    if (Number(row.part) === 0) [first, stems, forms] = [String(row.home) ? row : undefined, '', '']
    if (!first) continue
    // A long document went on in further rows, as long as its stems had a line break. What follows that is ignored.
    const [own, rest] = String(row.stems).split('\n', 2) as [string, string?]
    stems += own
    forms += String(row.forms)
    if (rest !== undefined) continue

    const [home, { standalone }] = [String(first.home), first]
    const fingerprint = home.slice(0, FINGERPRINT_LENGTH)
    const values = (
      typeof standalone === 'string' ? JSON.parse(standalone) : standalone
    ) as Document['values']
    const layout = entryOf(layouts, fingerprint, () => unrecordedLayout(fingerprint, values.length, index))
    const key = toSortableKey(keyOf(String(first.id), String(first.label), layout, index))
    const document = {
      key,
      partition: home.slice(FINGERPRINT_LENGTH),
      values,
      words: convertWords(stems, forms),
    }
    yield { key, content: { document, layout } }
    first = undefined
  }
}

async function* rowsOf(
  connection: Connection,
  table: FormerTable,
  indexId: string,
): AsyncGenerator<ResultRow> {
  const { dialect } = connection
  const column = (property: string): Sql => sql`d.${table.column(property)}`
  const [document, part] = [column('document'), column('part')]
  const select = sql`SELECT ${dialect.entities.bigintToText(document)} AS id, ${part} AS part, ${column('partition')} AS home,
    ${column('key')} AS label, ${column('standalone')} AS standalone, ${column('stems')} AS stems, ${column('forms')} AS forms
    FROM ${table.name} d WHERE ${column('indexId')} = ${indexId}`
  for (let after = NO_SQL; ;) {
    const rows = await connection.query(
      sql`${select}${after}${dialect.page(sql`${document}, ${part}`, ROWS_PER_READ)}`,
    )
    yield* rows
    if (rows.length < ROWS_PER_READ) return
    // As digits in the statement, since a parameter would be rounded or compared as a double.
    const [id, last] = [raw(String(BigInt(String(rows.at(-1)!.id)))), Number(rows.at(-1)!.part)]
    after = sql` AND ${document} >= ${id} AND (${document} > ${id} OR ${part} > ${last})`
  }
}

/** Format 2 had each definition's layout in its totals, or at first only in the first line of its deltas. */
async function recordedLayouts(
  connection: Connection,
  tables: Tables,
  indexId: string,
): Promise<Map<string, IndexLayout>> {
  const layouts = new Map<string, IndexLayout>()
  for (const [table, property] of [
    [tables.get('delta'), 'terms'],
    [tables.get('total'), 'layout'],
  ] as const) {
    if (!table?.column('fingerprint')) continue
    const rows = await connection.query(
      sql`SELECT ${table.column('fingerprint')} AS fingerprint, ${table.column(property)} AS note FROM ${table.name}
        WHERE ${table.column('indexId')} = ${indexId}`,
    )
    for (const row of rows) {
      const [fingerprint, [text]] = [String(row.fingerprint), String(row.note).split('\t', 1)]
      if (text) layouts.set(fingerprint, { ...(JSON.parse(text) as IndexLayout), fingerprint })
    }
  }
  return layouts
}

/** Format 1 recorded no layout. If the definition at hand is another, its fields have only their numbers. */
function unrecordedLayout(
  fingerprint: string,
  values: number,
  index: IndexDefinition | undefined,
): IndexLayout {
  const analyser = [1, 2].find((version) => index?.fingerprintUnder(version) === fingerprint)
  if (analyser) return { ...index!.layout, fingerprint, analyser }
  const numbered = (length: number): string[] => Array.from({ length }, (_, i) => `#${i}`)
  return {
    fingerprint,
    analyser: 1,
    fields: numbered(FIELD_LETTERS.length),
    standalone: numbered(values),
    scope: [],
    key: [],
  }
}

/** An integer key was the document's number. Any other was hashed to one, and kept as text or as a JSON array. */
function keyOf(number: string, text: string, layout: IndexLayout, index: IndexDefinition | undefined): Key {
  const isHashOf = (key: unknown): boolean =>
    String(digest(JSON.stringify(key)).readBigUInt64BE() >> 1n) === number
  if (text === '' && !isHashOf([''])) {
    const wrapsAround = index?.keys.columns[0].unsigned === true
    return [wrapsAround ? String(BigInt.asUintN(64, BigInt(number))) : number]
  }
  const isComposite =
    layout.key.length > 0 ? layout.key.length > 1 : text.startsWith('["') && !isHashOf([text])
  return isComposite ? (JSON.parse(text) as Key) : [text]
}
