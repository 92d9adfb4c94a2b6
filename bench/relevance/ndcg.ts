import { existsSync, readdirSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { SearchOptions } from '../../src'
import { markdownTable } from '../markdown'
import { wordsOf } from '../speed/corpus'
import { meanNdcg, readCollection, type JudgedQuery, type Paper } from './collection'
import type { Options } from './options'
import { indexWithFts5, withPapers } from './papers'

/** The nDCG@10 of each collection in the folder. */
export async function scoreCollections(options: Options): Promise<string> {
  const root = options.folder
  const folders = [root, ...readdirSync(root).map((name) => join(root, name))].filter((folder) =>
    existsSync(join(folder, 'docs.jsonl')),
  )
  const rows = []
  for (const folder of folders) rows.push(await scoreCollection(folder, options))
  const peers = options.peers ? ['SQLite FTS5', 'Classic ranking'] : []
  return markdownTable(['nDCG@10', 'Queries', 'Words', 'Meaning', 'Both', ...peers], rows)
}

function scoreCollection(folder: string, options: Options): Promise<string[]> {
  const [name, { papers, queries }] = [basename(folder), readCollection(folder)]
  return withPapers({ name, papers, titleWeight: 1 }, options, async (repository, dataSource) => {
    const ours = (more: SearchOptions<'title'>) => (text: string) =>
      repository
        .search(text, { syntax: false, ...more })
        .take(10)
        .getKeys()
    const nearest =
      (hasWords: boolean) =>
      (text: string, { embedding }: JudgedQuery) =>
        repository
          .search(hasWords ? text : '', { syntax: false })
          .nearest('embedding', new Float32Array(new Uint8Array(embedding!).buffer))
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
    if (options.peers) await indexWithFts5(dataSource)
    const cells = [name, String(queries.length)]
    const byMeaning = papers[0].embedding ? [nearest(false), nearest(true)] : [undefined, undefined]
    const peers = options.peers ? [fts5, ours({ ranking: 'classic' })] : []
    for (const search of [ours({}), ...byMeaning, ...peers])
      cells.push(search ? (await meanNdcg(queries, search)).toFixed(4) : '')
    return cells
  })
}
