import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { EntitySchema, type DataSource } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import type { TestDatabase } from '../../test/support/databases'
import { sqliteDatabases } from '../../test/support/sqlite-databases'
import { withScratch } from '../scratch'
import { load, wordNetRows } from '../speed/corpus'
import type { Paper } from './collection'
import type { Options } from './options'

export const TITLE_WEIGHT = 3

/** Some papers, and how much their titles weigh. */
export interface PaperSet {
  name: string
  papers: readonly Paper[]
  titleWeight: number
}

export type Papers = ReturnType<typeof searchable<Paper>>

export function wordNetPapers(): PaperSet {
  const papers = wordNetRows().map(({ id, words, gloss }) => ({ id, title: words, text: gloss }))
  return { name: 'wordnet', papers, titleWeight: TITLE_WEIGHT }
}

/** Lends `work` the papers in the indexed table `paper` on SQLite. With `keep`, only the first run fills it. */
export function withPapers<Result>(
  { name, papers, titleWeight }: PaperSet,
  { keep }: Pick<Options, 'keep'>,
  work: (repository: Papers, dataSource: DataSource) => Promise<Result>,
): Promise<Result> {
  const columns = { id: { type: Number, primary: true }, title: { type: String }, text: { type: String } }
  const dimensions = (papers[0].embedding?.length ?? 0) / Float32Array.BYTES_PER_ELEMENT
  if (dimensions > 0) Object.assign(columns, { embedding: { type: 'blob' } })
  const entity = new EntitySchema<Paper>({ name: 'paper', columns })
  const vectors = dimensions > 0 ? { embedding: { dimensions } } : {}
  defineSearchable(entity, { fields: { title: { weight: titleWeight }, text: true }, vectors })
  const database = keep ? keptIn(keep, name) : sqliteDatabases[0]
  return withScratch(database, { entities: [entity] }, async (dataSource) => {
    const repository = searchable(dataSource.getRepository(entity))
    if ((await repository.count()) === 0) {
      await load(dataSource, entity, papers)
      await repository.reindex()
    }
    return work(repository, dataSource)
  })
}

/** Copies the papers into the FTS5 table `fts`, which lasts as long as the connection. */
export async function indexWithFts5(dataSource: DataSource): Promise<void> {
  await dataSource.query(
    "CREATE VIRTUAL TABLE temp.fts USING fts5(title, text, tokenize = 'porter unicode61')",
  )
  await dataSource.query('INSERT INTO fts (rowid, title, text) SELECT id, title, text FROM paper')
}

function keptIn(folder: string, name: string): TestDatabase {
  mkdirSync(folder, { recursive: true })
  const options = { type: 'better-sqlite3', database: join(folder, `${name}.sqlite`) } as const
  return { ...sqliteDatabases[0], create: async () => ({ options, drop: async () => {} }) }
}
