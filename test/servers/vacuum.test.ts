import { DataSource } from 'typeorm'
import { withSearch } from '../../src'
import { startPostgres, type PostgresServer } from '../support/postgres-cluster'
import { Card, cardsOf } from '../writes/memo'

const wordsFrom = (first: number, count: number) =>
  Array.from({ length: count }, (_, i) => first + i).join(' ')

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
    await dataSource?.destroy()
    await server?.stop()
  })

  test(`a vocabulary that only grows is ${vacuums ? 'vacuumed' : 'left to the server'}`, async () => {
    await cardsOf(dataSource).insert({ id: 1, text: wordsFrom(1, 210_000) })
    await cardsOf(dataSource).insert({ id: 2, text: wordsFrom(300_000, 10_000) })
    const [{ reltuples }] = await server.query(`SELECT reltuples FROM pg_class WHERE relname = 'search_term'`)
    expect(reltuples > 0).toBe(vacuums)
  })
})
