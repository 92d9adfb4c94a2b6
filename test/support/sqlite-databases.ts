import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { DataSourceOptions } from 'typeorm'
import type { ScratchDatabase, TestDatabase } from './test-database'
import { typeormVersion } from './typeorm-version'

function scratchFile(type: string, more: object = {}): ScratchDatabase {
  const folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-'))
  return {
    options: { type, database: join(folder, 'test.sqlite'), enableWAL: true, ...more } as DataSourceOptions,
    drop: async () => rmSync(folder, { recursive: true, force: true }),
  }
}

export const sqliteDatabases: TestDatabase[] = [
  {
    id: 'sqlite',
    name: 'SQLite',
    family: 'sqlite',
    shareable: true,
    create: async () => scratchFile('better-sqlite3'),
  },
  {
    id: 'sqlite3',
    name: 'SQLite (sqlite3)',
    family: 'sqlite',
    shareable: true,
    async create() {
      if (typeormVersion.startsWith('0.')) return scratchFile('sqlite')
      throw new Error(`TypeORM ${typeormVersion} has no sqlite3 driver. Set TEST_TYPEORM=lowest.`)
    },
  },
  {
    id: 'libsql',
    name: 'libSQL',
    family: 'sqlite',
    shareable: true,
    create: async () => scratchFile('better-sqlite3', { driver: createRequire(__filename)('libsql') }),
  },
  {
    id: 'sqljs',
    name: 'sql.js',
    family: 'sqlite',
    shareable: false,
    create: async () => ({
      options: { type: 'sqljs' },
      drop: async () => {},
    }),
  },
]
