import { EntitySchema, type DataSource, type EntitySchemaColumnOptions, type ObjectLiteral } from 'typeorm'
import { readWordNet } from '../../examples/wordnet'
import { defineSearchable, withoutSearchSync, type SearchableDefinition } from '../../src'
import { chunks } from '../../src/util/collections'

export const TABLE = 'entry'

/** What a table holds, and how it is to be indexed. */
export interface Corpus<Entity> {
  columns: Record<keyof Entity, EntitySchemaColumnOptions>
  fields: Record<string, { weight: number }>
  /** Searches filter by the first. */
  standalone: readonly string[]
  /** One of the standalone fields. */
  scope?: string
  /** One of them that holds a point. */
  geo?: string
  vectors?: Record<string, { dimensions: number }>
  rows(): Iterable<Entity>
}

export interface Row {
  id: number
  words: string
  gloss: string
  kind: string
  tenant: number
}

const FIELDS = { words: { weight: 3 }, gloss: { weight: 1 } }

const COLUMNS: Record<keyof Row, EntitySchemaColumnOptions> = {
  id: { type: Number, primary: true },
  words: { type: 'text' },
  gloss: { type: 'text' },
  kind: { type: String },
  tenant: { type: Number },
}

/** A table of rows, with an index if `standalone` is given. */
export function rowEntity(
  name: string,
  standalone?: SearchableDefinition<Row>['standalone'],
): EntitySchema<Row> {
  const entity = new EntitySchema<Row>({ name, columns: COLUMNS })
  if (standalone) defineSearchable(entity, { fields: FIELDS, standalone })
  return entity
}

/** All of WordNet, or `most` entries spread evenly over it, so that every kind is among them. */
export function wordNetRows(most = Infinity): Row[] {
  const all = readWordNet().map(({ id, words, gloss, kind }) => ({
    id,
    words,
    gloss,
    kind,
    tenant: 0,
  }))
  const length = Math.min(most, all.length)
  return Array.from({ length }, (_, i) => all[Math.floor((i * all.length) / length)])
}

export function wordNetCorpus(rows: readonly Row[]): Corpus<Row> {
  return { columns: COLUMNS, fields: FIELDS, standalone: ['kind'], rows: () => rows }
}

/** Of the searched fields, in UTF-8. */
export function textBytesOf<Entity extends ObjectLiteral>(
  corpus: Corpus<Entity>,
  rows: Iterable<Entity>,
): number {
  const fields = Object.keys(corpus.fields)
  let bytes = 0
  for (const row of rows) for (const field of fields) bytes += Buffer.byteLength(row[field])
  return bytes
}

export function wordsOf(text: string): string[] {
  return text.toLowerCase().match(/[a-z0-9]+/g) ?? []
}

/** Fills a table without indexing it. */
export function load<Entity extends ObjectLiteral>(
  dataSource: DataSource,
  entity: EntitySchema<Entity>,
  rows: Iterable<Entity>,
): Promise<void> {
  return withoutSearchSync(() =>
    dataSource.transaction(async (manager) => {
      for (const batch of chunks(rows, 500)) {
        await manager.createQueryBuilder().insert().into(entity).values(batch).updateEntity(false).execute()
      }
    }),
  )
}
