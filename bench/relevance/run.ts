// npm run bench:relevance -- <folder>
import { existsSync, readdirSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { EntitySchema, type DataSource } from 'typeorm'
import { defineSearchable, searchable, type SearchOptions } from '../../src'
import { sqliteDatabases } from '../../test/support/sqlite-databases'
import { chunks } from '../../src/util/collections'
import { markdownTable } from '../markdown'
import { withScratch } from '../scratch'
import { load, rowEntity, wordNetRows, wordsOf } from '../speed/corpus'
import { linesOf, meanNdcg, readCollection, type Paper } from './collection'
import { scoreTitles } from './titles'

const [sqlite] = sqliteDatabases
const columns = { id: { type: Number, primary: true }, title: { type: String }, text: { type: String } }
const Papers = new EntitySchema<Paper>({ name: 'paper', columns })
defineSearchable(Papers, { fields: ['title', 'text'] })

async function scoreCollection(dataSource: DataSource, folder: string): Promise<string[]> {
  const { papers, queries } = readCollection(folder)
  const repository = searchable(dataSource.getRepository(Papers))
  for (const batch of chunks(papers, 500)) await repository.insert(batch)
  await dataSource.query("CREATE VIRTUAL TABLE fts USING fts5(title, text, tokenize = 'porter unicode61')")
  await dataSource.query('INSERT INTO fts (rowid, title, text) SELECT id, title, text FROM paper')

  const ours = (options: SearchOptions<'title'>) => (text: string) =>
    repository
      .search(text, { syntax: false, ...options })
      .take(10)
      .getKeys()
  const fts5 = async (text: string) => {
    const anyWord = [...new Set(wordsOf(text))].map((word) => `"${word}"`).join(' OR ')
    const rows = await dataSource.query(
      'SELECT rowid AS id FROM fts WHERE fts MATCH ? ORDER BY rank LIMIT 10',
      [anyWord],
    )
    return rows.map(({ id }: Paper) => id)
  }
  const cells = [basename(folder), String(queries.length)]
  for (const search of [ours({}), fts5, ours({ ranking: 'classic' })])
    cells.push((await meanNdcg(queries, search)).toFixed(4))
  return cells
}

async function scoreMisspellings(files: readonly string[]): Promise<string> {
  const Entry = rowEntity('entry', [])
  return withScratch(sqlite, { entities: [Entry] }, async (dataSource) => {
    const rows = wordNetRows()
    const vocabulary = new Set(rows.flatMap(({ words, gloss }) => wordsOf(`${words} ${gloss}`)))
    const entries = searchable(dataSource.getRepository(Entry))
    await load(dataSource, Entry, rows)
    await entries.reindex()

    let [tried, right] = [0, 0]
    for (const line of files.flatMap(linesOf)) {
      const [wrong, correct] = line.toLowerCase().split('\t')
      if (!vocabulary.has(correct) || (await entries.search(wrong, { typos: false }).getCount()) > 0) continue
      tried++
      if ((await entries.search(wrong).getSuggestions(1))[0] === correct) right++
    }
    return `The first suggestion is right for ${right} of ${tried} misspellings: ${((100 * right) / tried).toFixed(1)}%.`
  })
}

async function main(given: string | undefined) {
  if (!given || !existsSync(given)) throw new Error('Pass the folder that holds the collections.')
  const root = resolve(given)
  const folders = [root, ...readdirSync(root).map((name) => join(root, name))].filter((folder) =>
    existsSync(join(folder, 'docs.jsonl')),
  )
  const rows = []
  for (const folder of folders)
    rows.push(await withScratch(sqlite, { entities: [Papers] }, (source) => scoreCollection(source, folder)))
  console.log(
    markdownTable(['nDCG@10', 'Queries', 'typeorm-searchable', 'SQLite FTS5', 'Classic ranking'], rows),
  )

  const lists = join(root, 'misspellings')
  const files = existsSync(lists) ? readdirSync(lists).filter((name) => name.endsWith('.tsv')) : []
  if (files.length > 0) console.log(`\n${await scoreMisspellings(files.map((name) => join(lists, name)))}`)
  console.log(`\n${await scoreTitles(sqlite)}`)
}

void main(process.argv[2])
