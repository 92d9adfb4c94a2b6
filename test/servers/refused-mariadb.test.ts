import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir, userInfo } from 'node:os'
import { join } from 'node:path'
import 'reflect-metadata'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { withSearch } from '../../src'
import { eventually } from '../support/eventually'
import { IN_STEP, searchError } from '../support/search-source'
import { Card, cardsOf } from '../writes/memo'

/** Runs `work` with a MariaDB of its own, for `settings` that only a server's start can give. */
async function withMariadb(
  settings: string[],
  work: (options: DataSourceOptions, admin: DataSource) => Promise<void>,
): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-mariadb-'))
  const socketPath = join(folder, 'socket')
  const env = { PATH: `${process.env.PATH}:/usr/sbin` }
  const flags = ['--no-defaults', `--datadir=${folder}/data`, `--user=${userInfo().username}`]
  execFileSync('mariadb-install-db', [...flags, '--auth-root-authentication-method=normal'], {
    env,
    stdio: 'ignore',
  })
  const server = spawn('mariadbd', [...flags, ...settings, '--skip-networking', `--socket=${socketPath}`], {
    env,
    stdio: 'ignore',
  })
  const options = {
    type: 'mariadb',
    socketPath,
    username: 'root',
    database: 'test',
    entities: [Card],
    synchronize: true,
  } as DataSourceOptions
  const admin = new DataSource(options)
  try {
    await eventually(() => admin.initialize())
    await work(options, admin).finally(() => admin.destroy())
  } finally {
    server.kill('SIGKILL')
    await once(server, 'close')
    rmSync(folder, { recursive: true, force: true })
  }
}

test('a MariaDB that logs statements is refused at start-up, and works once it logs in the mixed format', () =>
  withMariadb(['--log-bin=log', '--binlog-format=STATEMENT'], async (options, admin) => {
    await expect(new DataSource(withSearch(options)).initialize()).rejects.toEqual(
      searchError('UNSUPPORTED_FEATURE', 'MIXED'),
    )

    await admin.query("SET GLOBAL binlog_format = 'MIXED'")
    const dataSource = await new DataSource(withSearch(options)).initialize()
    await cardsOf(dataSource).insert({ id: 1, text: 'fox' })
    await cardsOf(dataSource).reindex()
    const outcome = [
      await cardsOf(dataSource).search('fox').getKeys(),
      await cardsOf(dataSource).verifyIndex(),
    ]
    await dataSource.destroy()
    expect(outcome).toEqual([[1], IN_STEP])
  }))

// Vitess itself is not at hand, so this covers only how it is recognised.
test('a server that gives its version as Vitess does is refused by name at start-up', () =>
  withMariadb(['--version=8.0.40-Vitess'], (options) =>
    expect(new DataSource(withSearch(options)).initialize()).rejects.toEqual(
      searchError('UNSUPPORTED_FEATURE', 'Vitess or PlanetScale'),
    ),
  ))
