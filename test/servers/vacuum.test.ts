import { DataSource } from 'typeorm'
import { withSearch } from '../../src'
import { startPostgres, type PostgresServer } from '../support/postgres-cluster'
import { Card, cardsOf } from '../writes/memo'

describe.each([
  ['off', true],
  ['on', false],
])('PostgreSQL with autovacuum %s', (autovacuum, vacuums) => {
  let server: PostgresServer
  let dataSource: DataSource

  beforeAll(async () => {
    server = await startPostgres({ autovacuum, autovacuum_naptime: '1h' })
    dataSource = await new DataSource(
      withSearch({ type: 'postgres', url: server.url, entities: [Card], synchronize: true }),
    ).initialize()
  })
  afterAll(async () => {
    if (dataSource?.isInitialized) await dataSource.destroy()
    await server?.stop()
  })

  test(`what flushes and merges have deleted is ${vacuums ? 'vacuumed' : 'left to the server'}`, async () => {
    for (let batch = 0; batch < 5; batch++)
      await cardsOf(dataSource).insert(
        Array.from({ length: 130 }, (_, i) => ({ id: 130 * batch + i, text: 'fox' })),
      )
    // This waits for the merge.
    await dataSource.destroy()
    // A table counts -1 rows until its first vacuum.
    const tables = await server.query(
      `SELECT reltuples >= 0 AS vacuumed FROM pg_class WHERE relname IN ('search_index', 'search_page')`,
    )
    expect(tables).toEqual([{ vacuumed: vacuums }, { vacuumed: vacuums }])
  })
})
