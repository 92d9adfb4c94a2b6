import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, searchable, withSearch } from '../../src'
import { ROOT } from '../support/child-process'
import { useThresholds } from '../support/thresholds'
import { startPostgres, type PostgresServer } from '../support/postgres-cluster'
import { IN_STEP } from '../support/search-source'

const Ticket = new EntitySchema<{ id: number; tenant: number; text: string }>({
  name: 'ticket',
  columns: { id: { type: Number, primary: true }, tenant: { type: Number }, text: { type: String } },
})
defineSearchable(Ticket, { fields: ['text'], standalone: { tenant: { scope: true } } })

const WORDS = ['printer', 'jams', 'paper', 'screen', 'flickers', 'the', 'prints']
const TENANTS = [0, 1, 2, 3, 4, 5]

/** The manual's own SQL, by its first line. */
function recipe(firstLine: string): string {
  const manual = readFileSync(join(ROOT, 'docs/scaling.md'), 'utf8')
  return manual
    .split('```')
    .find((block) => block.startsWith(`sql\n-- ${firstLine}`))!
    .slice('sql'.length)
}

describe('pages on two servers through postgres_fdw', () => {
  useThresholds('tiny')
  const servers: PostgresServer[] = []
  const sources: DataSource[] = []
  const repositories = () => sources.map((source) => searchable(source.getRepository(Ticket)))
  const shards = () => servers.slice(1)

  beforeAll(async () => {
    for (let i = 0; i < 3; i++) servers.push(await startPostgres())
    await servers[0].query('CREATE DATABASE single')
    for (const url of [servers[0].url.replace(/postgres$/, 'single'), servers[0].url]) {
      sources.push(
        await new DataSource(
          withSearch({ type: 'postgres', url, entities: [Ticket], synchronize: true }, { cacheBytes: 0 }),
        ).initialize(),
      )
    }
    const rows = Array.from({ length: 300 }, (_, id) => ({
      id,
      tenant: id % TENANTS.length,
      text: [id, id >> 2, id >> 4].map((n) => WORDS[n % WORDS.length]).join(' '),
    }))
    for (const tickets of repositories()) {
      await tickets.insert(rows.slice(0, 200))
      // The recipe needs upkeep to be at rest.
      await tickets.reindex()
    }

    for (const shard of shards()) await shard.query(recipe('On each shard'))
    await sources[1].query(
      recipe('On the main server').replace(
        /host 'shard(\d)', port '5432', dbname 'app'/g,
        (_, n) => `host '127.0.0.1', port '${shards()[n].port}', dbname 'postgres'`,
      ),
    )
    for (const tickets of repositories()) {
      await tickets.insert(rows.slice(200))
      await tickets.update([1, 2, 3], { tenant: 4, text: 'screen jams' })
      await tickets.delete([7, 8, 9])
    }
  })
  afterAll(async () => {
    for (const source of sources) await source.destroy()
    for (const server of servers) await server.stop()
  })

  test('give the same results as on one', async () => {
    for (const shard of shards())
      expect(await shard.query('SELECT * FROM search_page LIMIT 1')).toHaveLength(1)
    for (const text of ['printer', 'the paper jams', 'pr', '"screen jams"', 'flickres -paper']) {
      const [single, sharded] = await Promise.all(
        repositories().map(async (tickets) => [
          await tickets.search(text).acrossScopes().paginate(),
          ...(await Promise.all(
            TENANTS.map((tenant) => tickets.search(text).where('tenant', tenant).paginate()),
          )),
        ]),
      )
      expect([single[0].total > 0, sharded]).toEqual([true, single])
    }
    expect(await repositories()[1].verifyIndex()).toEqual(IN_STEP)
  })

  test('a search fails while a shard is away, and never gives a part of the results', async () => {
    const count = () => repositories()[1].search('paper').acrossScopes().getCount()
    const before = await count()
    await shards()[0].query('ALTER TABLE search_page RENAME TO away')
    await expect(count()).rejects.toThrow('search_page')
    await shards()[0].query('ALTER TABLE away RENAME TO search_page')
    expect(await count()).toBe(before)
  })

  test('a page is fetched by its key, from the one shard that has it', async () => {
    const log = jest.spyOn(sources[1].logger, 'logQuery')
    await repositories()[1].search('paper').acrossScopes().getCount()
    const [statement, parameters] = log.mock.calls.find(([text]) => text.includes('search_page'))!
    log.mockRestore()
    const rows: Record<string, string>[] = await sources[1].query(
      `EXPLAIN (ANALYZE, VERBOSE) ${statement}`,
      parameters as unknown[],
    )
    const plan = rows.map((row) => row['QUERY PLAN']).join('\n')
    const sum = (pattern: RegExp) =>
      [...plan.matchAll(pattern)].reduce((total, [, n]) => total + Number(n), 0)
    expect(plan.match(/Remote SQL: .*segment = .*number = .*/g)).toHaveLength(2)
    expect(sum(/Foreign Scan.* loops=(\d+)/g)).toBe(sum(/Append.* loops=(\d+)/g))
  })
})
