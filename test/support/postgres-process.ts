import { execFile, execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createServer, type AddressInfo } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'

/** PostgreSQL refuses to run as root. */
function owner(): { uid?: number; gid?: number } {
  if (process.getuid?.() !== 0) return {}
  const idOf = (flag: string) => Number(execFileSync('id', [flag, 'nobody']))
  return { uid: idOf('-u'), gid: idOf('-g') }
}

async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1')
  await once(listener, 'listening')
  const { port } = listener.address() as AddressInfo
  await once(listener.close(), 'close')
  return port
}

const run = promisify(execFile)

/** The folder with `initdb` and `pg_ctl`. */
function programs(): string {
  return process.env.POSTGRES_PROGRAMS ?? execFileSync('pg_config', ['--bindir'], { encoding: 'utf8' }).trim()
}

/** The files and the process of one PostgreSQL server. */
export class PostgresProcess {
  private readonly programs = programs()
  private readonly folder = mkdtempSync(join(tmpdir(), 'typeorm-searchable-postgres-'))
  private readonly owner = owner()
  private running = false
  readonly data = join(this.folder, 'data')

  /** Makes an empty data directory, or a copy of a server's that has not started yet. */
  async initialize(original?: PostgresProcess): Promise<void> {
    const { uid, gid } = this.owner
    if (uid !== undefined) chownSync(this.folder, uid, gid!)
    if (original) await run('cp', ['-Rp', original.data, this.data])
    else
      await this.execute('initdb', '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync')
  }

  /** Starts the server on a free port of 127.0.0.1, and returns that port. */
  async start(settings: Record<string, string>): Promise<number> {
    const port = await freePort()
    const all = {
      fsync: 'off',
      ...settings,
      listen_addresses: '127.0.0.1',
      port,
      unix_socket_directories: '',
    }
    const flags = Object.entries(all).map(([name, value]) => `-c ${name}='${value}'`)
    const log = join(this.folder, 'log')
    await this.execute('pg_ctl', 'start', '-l', log, '-o', flags.join(' ')).catch((cause) => {
      throw new Error(`PostgreSQL did not start:\n${readFileSync(log, 'utf8')}`, { cause })
    })
    this.running = true
    return port
  }

  /** Stops the server and deletes its files. */
  async remove(): Promise<void> {
    if (this.running) await this.execute('pg_ctl', 'stop', '-m', 'immediate')
    this.running = false
    rmSync(this.folder, { recursive: true, force: true })
  }

  private execute(program: string, ...flags: string[]) {
    const options = { ...this.owner, cwd: this.folder, env: { PATH: process.env.PATH } }
    return run(join(this.programs, program), ['-D', this.data, ...flags], options)
  }
}
