import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { EntitySchema, type DataSource } from 'typeorm'
import { defineSearchable, searchable, withoutSearchSync, type SearchSettings } from '../../../src'
import type { TestDatabase } from '../../support/databases'
import { openSearchable } from '../../support/search-source'

// Format 3 has the same rows on every database, so one file holds them for all.

const PATH = join(__dirname, 'format-3.json')
const TABLES = ['SearchSegment', 'SearchPage', 'SearchIndex'] as const

/** The rows of each table, with their `data` in base64. */
export type Sample = Record<(typeof TABLES)[number], { id?: string; data: string }[]>

/** The first has enough documents for lists and dictionaries of several blocks. */
export const SAMPLES = {
  checksummed: { size: 300, settings: {} },
  encrypted: { size: 4, settings: { encryptionKey: Buffer.alloc(32, 7) } },
} satisfies Record<string, { size: number; settings: SearchSettings }>

export const Fable = new EntitySchema<{
  id: number
  shelf: string
  year: number
  title: string
  text: string
}>({
  name: 'fable',
  columns: {
    id: { type: Number, primary: true },
    shelf: { type: String },
    year: { type: Number },
    title: { type: String },
    text: { type: String },
  },
})
defineSearchable(Fable, { fields: ['title', 'text'], standalone: { shelf: { scope: true }, year: true } })

/** Leaves a segment, a pending change and a pending delete. */
export async function fill(dataSource: DataSource, size: number): Promise<void> {
  const fables = searchable(dataSource.getRepository(Fable))
  const rows = Array.from({ length: size }, (_, id) => ({
    id,
    shelf: id % 10 === 9 ? 'low' : 'top',
    year: 1900 + (id % 7),
    title: id % 2 ? 'Foxes' : 'Café',
    text: `the well-known fox${' ran'.repeat(id % 3)} ${id % 90}`,
  }))
  await withoutSearchSync(() => fables.insert(rows))
  await fables.reindex()
  await fables.update(1, { text: 'an owl' })
  await fables.delete(2)
}

export async function sampleOf(dataSource: DataSource): Promise<Sample> {
  const sample = {} as Sample
  for (const table of TABLES) {
    const rows = await dataSource.manager.find<{ data: Uint8Array }>(table)
    // MySQL gives the ids as bytes too.
    const readable = (value: unknown) => (Buffer.isBuffer(value) ? String(value) : value)
    sample[table] = rows.map(({ data, ...names }) => ({
      ...Object.fromEntries(Object.entries(names).map(([name, value]) => [name, readable(value)])),
      data: Buffer.from(data).toString('base64'),
    }))
  }
  return sample
}

/** Replaces what the index has stored. */
export async function restoreSample(dataSource: DataSource, sample: Sample): Promise<void> {
  for (const table of TABLES) {
    await dataSource.query(`DELETE FROM ${dataSource.getMetadata(table).tableName}`)
    const rows = sample[table].map((row) => ({ ...row, data: Buffer.from(row.data, 'base64') }))
    await dataSource.manager.insert(table, rows)
  }
}

export function storedSamples(): Record<string, Sample> {
  return JSON.parse(readFileSync(PATH, 'utf8')) as Record<string, Sample>
}

export async function writeSamples(database: TestDatabase): Promise<void> {
  if (existsSync(PATH)) return
  const samples: Record<string, Sample> = {}
  for (const [name, { size, settings }] of Object.entries(SAMPLES)) {
    const dataSource = await openSearchable(database, [Fable], settings)
    await fill(dataSource, size)
    samples[name] = await sampleOf(dataSource).finally(() => dataSource.destroy())
  }
  writeFileSync(PATH, `${JSON.stringify(samples, null, 2)}\n`)
}
