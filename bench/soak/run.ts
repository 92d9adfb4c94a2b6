// npm run soak              concurrent writers, raw SQL, searches and rebuilds, in processes that are killed now and then
// npm run soak -- million   one UPDATE of a million rows
// npm run soak -- large     documents of 10 MiB in a heap of 256 MB
// SOAK_WRITES sets the size of the first two. TEST_THRESHOLDS=tiny makes the first flush and merge all the time.
// On Citus the first also moves shards, and runs SOAK_OUTAGE: a command that kills a worker and starts it again.
import '../../test/support/thresholds'
import { once } from 'node:events'
import { join } from 'node:path'
import type { DataSource } from 'typeorm'
import { drainSearchQueue, searchable, withoutSearchSync } from '../../src'
import { databases } from '../../test/support/databases'
import { strayPages } from '../../test/support/own-tables'
import { resultOf, startChild } from '../child'
import { markdownTable } from '../markdown'
import { withScratch } from '../scratch'
import { Cluster, distributed } from './cluster'
import { largeEntity, TEXTS } from './large-texts'
import type { SoakEvent } from './repeating'
import { ANCHORS, Article, ENTITIES, Label, Note, SHARED_ROWS, WRITERS } from './workload'

const WRITES = Number(process.env.SOAK_WRITES ?? 20_000)
const BULK_ROWS = Number(process.env.SOAK_WRITES ?? 1e6)
const KILLS = 7
const PROGRAMS = ['writers.ts', 'writers.ts', 'other-program.ts', 'other-program.ts']

async function soak(dataSource: DataSource, setting = '', cluster?: Cluster) {
  // Citus takes no triggers, and the comparisons that replace them would mend the drift that the soak looks for.
  const programs = cluster ? PROGRAMS.filter((name) => name === 'writers.ts') : PROGRAMS
  const rows = (count: number) => Array.from({ length: count }, (_, i) => ({ id: i + 1, name: 'label' }))
  await dataSource.manager.insert(Label, rows(WRITERS))
  for (const entity of [Note, Article]) await dataSource.manager.insert(entity, rows(SHARED_ROWS))
  await dataSource.manager.insert(
    Note,
    ANCHORS.map((id) => ({ id, title: 'anchor' })),
  )

  const counts = { write: 0, raw: 0, search: 0, rebuild: 0, deadlock: 0, conflict: 0, failure: 0 }
  let onWrite = () => {}
  const reached = (writes: number) =>
    new Promise<void>((resolve) => (onWrite = () => void (counts.write >= writes && resolve())))
  const start = (place: number, life: number) =>
    startChild(join(__dirname, programs[place]), dataSource, place % 2, life, setting).on(
      'message',
      (event: SoakEvent) => {
        if (typeof event === 'string') counts[event]++
        else if (cluster?.excuses(event.failure)) return
        else if (counts.failure++ < 5) console.error(event.failure)
        onWrite()
      },
    )

  const began = Date.now()
  const children = programs.map((_, place) => start(place, 0))
  for (let life = 1; life <= KILLS; life++) {
    await reached((life * WRITES) / (KILLS + 1))
    const place = (life - 1) % programs.length
    children[place].kill('SIGKILL')
    children[place] = start(place, life)
    if (life % 3 === 2) await cluster?.moveShards()
    if (life % 3 === 0) await cluster?.outage()
  }
  await reached(WRITES)
  await Promise.all(children.map((child) => (child.send('stop'), once(child, 'close'))))
  const seconds = Math.round((Date.now() - began) / 1000)

  await drainSearchQueue(dataSource)
  const drift = { missing: 0, stale: 0, orphaned: 0 }
  for (const entity of [Note, Article]) {
    const repository = searchable(dataSource.getRepository<Note>(entity))
    const found = await repository.verifyIndex()
    // Any upkeep must remove what a killed process left, and this one indexes no row.
    await repository.reindex({ where: { id: 0 } })
    for (const kind of ['missing', 'stale', 'orphaned'] as const) drift[kind] += found[kind]
  }
  const strays = await strayPages(dataSource)
  if (drift.missing + drift.stale + drift.orphaned + strays + counts.deadlock + counts.failure > 0)
    process.exitCode = 1
  return {
    writes: counts.write,
    'raw writes, each with its searches': counts.raw,
    searches: counts.search,
    rebuilds: counts.rebuild,
    kills: KILLS,
    seconds,
    ...drift,
    'stray pages': strays,
    deadlocks: counts.deadlock,
    'conflicts on a row': counts.conflict,
    'other errors': counts.failure,
    'moved shards': cluster?.moved ?? 0,
    'errors in an outage': cluster?.excused ?? 0,
  }
}

async function updateMillion(dataSource: DataSource) {
  // The update is to index every row, and not a backlog of these inserts.
  await withoutSearchSync(async () => {
    await dataSource.query('INSERT INTO note (id) VALUES (0)')
    for (let rows = 1; rows < BULK_ROWS; rows *= 2)
      await dataSource.query(
        `INSERT INTO note (id) SELECT id + ${rows} FROM note WHERE id + ${rows} < ${BULK_ROWS}`,
      )
  })
  const began = Date.now()
  const megabytes = await resultOf<number>(startChild(join(__dirname, 'bulk-update.ts'), dataSource))
  const seconds = Math.round((Date.now() - began) / 1000)
  const found = await searchable(dataSource.getRepository(Note)).search('renamed').getCount()
  if (found !== BULK_ROWS) process.exitCode = 1
  return { found, seconds, 'peak MB': Math.round(megabytes) }
}

/** Each text is saved, highlighted, verified and deleted. The figure is the seconds that saving took. */
async function largeDocuments(dataSource: DataSource) {
  process.env.NODE_OPTIONS = '--max-old-space-size=256'
  const seconds: Record<string, number> = {}
  for (const kind of Object.keys(TEXTS))
    seconds[kind] = await resultOf<number>(startChild(join(__dirname, 'large-document.ts'), dataSource, kind))
  return seconds
}

async function main() {
  const results: object[] = []
  for (const database of databases) {
    const run = async (
      name: string,
      job: (dataSource: DataSource) => Promise<object>,
      entities: object[] = ENTITIES,
    ) =>
      results.push({
        database: name,
        ...(await withScratch(
          database.id === 'citus' ? distributed(database) : database,
          { entities: entities as never, enableWAL: true },
          job,
        )),
      })
    if (process.argv[2] === 'million') await run(database.name, updateMillion)
    else if (process.argv[2] === 'large')
      await run(database.name, largeDocuments, [largeEntity(database.family)])
    else {
      await run(database.name, (dataSource) =>
        soak(dataSource, '', database.id === 'citus' ? new Cluster(dataSource) : undefined),
      )
      if (database.id === 'mariadb')
        await run('MariaDB, snapshot isolation', (dataSource) =>
          soak(dataSource, 'innodb_snapshot_isolation = 1'),
        )
    }
  }
  console.log(
    markdownTable(
      Object.keys(results[0]),
      results.map((result) => Object.values(result).map(String)),
    ),
  )
}

void main()
