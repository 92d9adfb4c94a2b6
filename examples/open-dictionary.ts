import { SingleBar } from 'cli-progress'
import dataSource from '../ormconfig'
import { searchable, searchStatus, withoutSearchSync, type SearchRepository } from '../src'
import { Entry } from './entry'
import { readWordNet } from './wordnet'

const ROWS_PER_INSERT = 500

/** Migrates the demo's database, and fills and indexes it unless an earlier run has. */
export async function openDictionary(): Promise<SearchRepository<Entry>> {
  await dataSource.initialize()
  await dataSource.runMigrations()
  const entries = searchable(dataSource.getRepository(Entry))
  if (!(await entries.exists())) await withoutSearchSync(loadEntries)
  const [{ documents }] = await searchStatus(dataSource)
  if (documents < (await entries.count())) await indexEntries(entries)
  return entries
}

function loadEntries(): Promise<void> {
  const rows = readWordNet()
  return dataSource.transaction(async (manager) => {
    while (rows.length > 0) await manager.insert(Entry, rows.splice(0, ROWS_PER_INSERT))
  })
}

async function indexEntries(entries: SearchRepository<Entry>): Promise<void> {
  const format = 'Indexing {bar} {value}/{total} entries in {duration_formatted}'
  const bar = new SingleBar({ format, noTTYOutput: true })
  await entries.reindex({
    onProgress: ({ done, total }) => (done === 0 ? bar.start(total, 0) : bar.update(done)),
  })
  bar.stop()
}
