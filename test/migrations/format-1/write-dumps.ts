// Wrote the dumps beside this file, with the last release of format 1. They must never change.
// That for SQL Server was written on Babelfish.
// node -r ./test/support/register.js test/migrations/format-1/write-dumps.ts
import 'reflect-metadata'
import { execSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DataSource, type DataSourceOptions } from 'typeorm'
import type * as Library from '../../../src'
import { ROOT } from '../../support/child-process'
import { databases, type TestDatabase } from '../../support/databases'
import { openScratch } from '../../support/each-database'
import { entitiesFor } from './entities'

const RELEASE = 'f8792c6'
const ROWS_FIRST = ['tag', 'tale', 'tale_tags_tag', 'part', 'migrations']

async function dump(release: typeof Library, database: TestDatabase) {
  const { Tag, Tale, Part } = entitiesFor(release)
  const entities = [Tag, Tale, Part]
  let plain: DataSource
  const dataSource = await openScratch(database, (options) => {
    plain = new DataSource({ ...options, entities })
    return release.withSearch({ ...options, entities })
  })
  const sent: string[] = []
  dataSource.logger.logQuery = (statement) =>
    void (/^(CREATE|ALTER|DROP|INSERT INTO "temp|INSERT INTO "tale_)/.test(statement) && sent.push(statement))
  await dataSource.runMigrations()
  const migration = sent.splice(0)
  // Without the index's tables, which Babelfish would take for changed.
  plain!.logger = dataSource.logger
  await (await plain!.initialize()).synchronize()
  await plain!.destroy()
  const tables = sent.splice(0)

  const tales = release.searchable(dataSource.getRepository(Tale))
  const tags = await dataSource.manager.save(Tag, [{ id: 1, name: 'fables' }])
  const tale = (id: number, tenant: string, title: string, body: string) => ({
    id,
    tenant,
    title,
    body,
    rating: id,
  })
  await tales.save([
    { ...tale(1, 'north', 'The red fox', '<p>A fox ran to the café.</p>'), tags },
    tale(2, 'north', 'Running hens', 'Foxes chase well-known hens in 東京'),
    tale(3, 'south', 'A southern fox', 'It sleeps'),
    tale(4, 'north', 'Trashed fox', 'Gone for now'),
    tale(5, 'north', 'Old title', 'Owls'),
  ])
  await dataSource.manager.save(Part, [
    { code: 'A-1', text: 'Große Häuser' },
    { code: 'B-2', text: 'Kleines Haus' },
  ])
  await tales.softDelete(4)
  await release.searchStatus(dataSource)
  // What follows stays in deltas, and then in the queue.
  await tales.save([
    tale(5, 'north', 'New title', 'Owls and a fox'),
    tale(6, 'north', 'Pending quokka', 'Unfolded'),
  ])
  const options = { ...dataSource.options, entities } as DataSourceOptions
  const queued = await new DataSource(release.withSearch(options, { sync: 'queue' })).initialize()
  await queued.manager.insert(Tale, tale(7, 'south', 'Queued wombat', 'Waiting'))
  await queued.manager.update(Tag, 1, { name: 'parables' })
  await queued.manager.delete(Part, 'B-2')
  await queued.destroy()

  const rows: string[] = []
  const own = dataSource.entityMetadatas
    .map(({ tableName }) => tableName)
    .filter((name) => name.startsWith('search_'))
  for (const table of [...ROWS_FIRST, ...own]) {
    const stored = await rowsOf(dataSource, database, table)
    if (stored.length === 0) throw new Error(`${table} is empty. A fold came too early: run this again.`)
    // SQL Server numbers the migrations itself.
    const skipped = Number(database.family === 'mssql' && table === 'migrations')
    for (const row of stored) {
      const values = Object.values(row).slice(skipped)
      rows.push(
        `INSERT INTO ${table} VALUES (${values.map((value) => literalOf(value, database)).join(', ')})`,
      )
    }
  }
  await dataSource.destroy()
  writeFileSync(
    join(__dirname, `${database.family}.json`),
    `${JSON.stringify({ migration, tables, rows }, null, 2)}\n`,
  )
}

function rowsOf(dataSource: DataSource, { family }: TestDatabase, table: string): Promise<object[]> {
  const select = `SELECT * FROM ${table}`
  if (family !== 'sqlite') return dataSource.query(select)
  // The driver would round 63-bit numbers.
  return (dataSource.driver as any).databaseConnection.prepare(select).safeIntegers().all()
}

function literalOf(value: unknown, { family }: TestDatabase): string {
  if (value === null || typeof value === 'number' || typeof value === 'bigint') return String(value)
  if (Buffer.isBuffer(value)) return `X'${value.toString('hex')}'`
  if (value instanceof Date) return `'${value.toISOString().replace('T', ' ').slice(0, -1)}'`
  const text = typeof value === 'string' ? value : JSON.stringify(value)
  return `${family === 'mssql' ? 'N' : ''}'${text.replaceAll("'", "''")}'`
}

async function main() {
  const folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-release-'))
  try {
    execSync(`git archive ${RELEASE} src | tar -x -C "${folder}"`, { cwd: ROOT })
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'))
    // eslint-disable-next-line @typescript-eslint/no-require-imports
    const release = require(join(folder, 'src'))
    for (const database of databases) await dump(release, database)
  } finally {
    rmSync(folder, { recursive: true })
  }
}

void main()
