// Has the released versions write the dumps that are missing. One that exists must never change.
// node -r ./test/support/register.js test/migrations/released/write-dumps.ts
import 'reflect-metadata'
import { execSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm'
import type * as Library from '../../../src'
import { ROOT } from '../../support/child-process'
import { databases, type TestDatabase } from '../../support/databases'
import { openScratch } from '../../support/each-database'
import { DUMP_SETS, hasDump, namingOf, writeDump, type Dump, type DumpSet } from './dumps'
import { writeSamples } from './samples'
import { entitiesFor, furtherEntitiesFor, serialOn, TOKEN } from './entities'

type Release = typeof Library

const tale = (id: number, tenant: string, title: string, body: string) => ({
  id,
  tenant,
  title,
  body,
  rating: id,
})

async function writeTales(release: Release, manager: EntityManager, queued: EntityManager) {
  const tags = await manager.save('tag', [{ id: 1, name: 'fables' }])
  await manager.save('tale', [
    { ...tale(1, 'north', 'The red fox', '<p>A fox ran to the café.</p>'), tags },
    tale(2, 'north', 'Running hens', 'Foxes chase well-known hens in 東京'),
    tale(3, 'south', 'A southern fox', 'It sleeps'),
    tale(4, 'north', 'Trashed fox', 'Gone for now'),
    tale(5, 'north', 'Old title', 'Owls'),
  ])
  await manager.save('part', [
    { code: 'A-1', text: 'Große Häuser' },
    { code: 'B-2', text: 'Kleines Haus' },
  ])
  await manager.softDelete('tale', 4)
  await release.searchable(manager.getRepository('tale')).reindex()
  // What follows stays in deltas, and then in the queue.
  await manager.save('tale', [
    tale(5, 'north', 'New title', 'Owls and a fox'),
    tale(6, 'north', 'Pending quokka', 'Unfolded'),
  ])
  await queued.insert('tale', tale(7, 'south', 'Queued wombat', 'Waiting'))
  await queued.update('tag', 1, { name: 'parables' })
  await queued.delete('part', 'B-2')
}

async function writeFurther(release: Release, manager: EntityManager, database: TestDatabase) {
  // Enough for format 2 to pack them into a run. The deleted one leaves a stub.
  const lines = Array.from({ length: 17 }, (_, position) => ({ bill: 'é "1"', position, text: 'hen' }))
  await manager.insert('line', lines)
  await release.searchable(manager.getRepository('line')).reindex()
  await manager.delete('line', { position: 0 })
  await manager.insert('token', { id: TOKEN, text: 'iPhone runs, running, run' })
  await manager.insert(
    'serial_number',
    ['5', serialOn(database)].map((id) => ({ id, text: 'elk' })),
  )
  // Its stems fill more than one row.
  const text = `first ${'pneumonoultramicroscopicsilicovolcanoconiosis '.repeat(12_000)}final words`
  await manager.insert('scroll', { id: 1, text })
  await manager.insert('memo', { id: 1, heading: 'owl', text: 'yak' })
}

async function dumpOf(release: Release, set: DumpSet, database: TestDatabase): Promise<Dump> {
  const { options: naming, settings, prefix } = namingOf(set)
  const entities = Object.values({
    ...entitiesFor(release),
    ...furtherEntitiesFor(release, database, ['text']),
  })
  let options!: DataSourceOptions
  const dataSource = await openScratch(database, (scratch) =>
    release.withSearch((options = { ...scratch, ...naming, entities }), settings),
  )
  try {
    const sent: string[] = []
    dataSource.logger.logQuery = (statement) =>
      void (/^(CREATE|ALTER|DROP) (?!TEMP)/.test(statement) && sent.push(statement))
    await dataSource.runMigrations()
    const migration = sent.splice(0)
    // Without the index's tables, which Babelfish would take for changed.
    const plain = Object.assign(new DataSource(options), { logger: dataSource.logger })
    await (await plain.initialize()).synchronize()
    await plain.destroy()
    const tables = sent.splice(0)

    const queued = await new DataSource(
      release.withSearch(options, { ...settings, sync: 'queue' }),
    ).initialize()
    await writeFurther(release, dataSource.manager, database)
    await writeTales(release, dataSource.manager, queued.manager).finally(() => queued.destroy())

    // A join table comes after the tables that it refers to.
    const names = dataSource.entityMetadatas.map(({ tableName }) => tableName)
    const rows: string[] = []
    for (const table of [...names, 'migrations']) {
      // SQL Server numbers the migrations itself.
      const skipped = Number(database.family === 'mssql' && table === 'migrations')
      const tuples = (await rowsOf(dataSource, database, table)).map((row) =>
        Object.values(row)
          .slice(skipped)
          .map((value) => literalOf(value, database)),
      )
      if (tuples.length > 0)
        rows.push(`INSERT INTO ${table} VALUES ${tuples.map((tuple) => `(${tuple.join()})`).join()}`)
      else if (table.startsWith(prefix))
        throw new Error(`${table} is empty. Upkeep came too early: run again.`)
    }
    return { migration, tables, rows }
  } finally {
    await dataSource.destroy()
  }
}

function rowsOf(dataSource: DataSource, { family }: TestDatabase, table: string): Promise<object[]> {
  const select = `SELECT * FROM ${table}`
  if (family !== 'sqlite') return dataSource.query(select)
  // The driver would round 63-bit numbers.
  return (dataSource.driver as any).databaseConnection.prepare(select).safeIntegers().all()
}

function literalOf(value: unknown, { family }: TestDatabase): string {
  if (value === null || typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (Buffer.isBuffer(value)) {
    const hex = value.toString('hex')
    return { postgres: `'\\x${hex}'`, mssql: `0x${hex}`, mysql: `X'${hex}'`, sqlite: `X'${hex}'` }[family]
  }
  if (value instanceof Date) return `'${value.toISOString().replace('T', ' ').slice(0, -1)}'`
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  return `${family === 'mssql' ? 'N' : ''}'${text.replaceAll("'", "''")}'`
}

async function main() {
  await writeSamples(databases[0])
  for (const set of DUMP_SETS.filter(({ isFull }) => isFull)) {
    const folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-release-'))
    try {
      execSync(`git archive ${set.release} src | tar -x -C "${folder}"`, { cwd: ROOT })
      symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
      mkdirSync(join(__dirname, set.folder), { recursive: true })
      for (const database of databases.filter((one) => !hasDump(set, one))) {
        // eslint-disable-next-line @typescript-eslint/no-require-imports
        writeDump(set, database, await dumpOf(require(join(folder, 'src')), set, database))
      }
    } finally {
      rmSync(folder, { recursive: true })
    }
  }
}

void main()
