import { DataSource } from 'typeorm'
import { drainSearchQueue, searchStatus, withSearch } from '../../src'
import { startReplicatedPostgres, type ReplicatedPostgres } from '../support/postgres-cluster'
import { IN_STEP } from '../support/search-source'
import { Card, cardsOf } from '../writes/memo'

describe.each(['transaction', 'queue'] as const)('a streaming replica, with sync: %s', (sync) => {
  let cluster: ReplicatedPostgres
  let dataSource: DataSource

  beforeAll(async () => {
    cluster = await startReplicatedPostgres()
    const replication = { master: { url: cluster.primary.url }, slaves: [{ url: cluster.replica.url }] }
    dataSource = await new DataSource(
      withSearch({ type: 'postgres', replication, entities: [Card], synchronize: true }, { sync }),
    ).initialize()
  })
  afterAll(async () => {
    await dataSource?.destroy()
    await cluster?.stop()
  })

  test('serves searches, while transactions and upkeep use the primary', async () => {
    const cards = cardsOf(dataSource)
    const found = async (text: string) => (await cards.search(text)).map(({ id }) => id)
    await cards.insert([1, 2].map((id) => ({ id, text: 'fox' })))
    await cards.reindex()
    await cluster.catchUp()
    await cluster.pauseReplay()

    await cards.insert({ id: 3, text: 'fox quokka' })
    await cards.delete(1)
    await drainSearchQueue(dataSource)
    await cards.reindex()
    expect(await cards.verifyIndex()).toEqual(IN_STEP)
    expect(await searchStatus(dataSource)).toMatchObject([{ documents: 2, terms: 2, queued: 0 }])
    // This also puts words into memory that the replica has yet to see.
    const inTransaction = await dataSource.transaction((manager) =>
      cardsOf(manager).search('fox quakka').getKeys(),
    )
    expect(inTransaction).toEqual([3, 2])
    expect([await found('fox'), await found('quakka')]).toEqual([[1, 2], []])

    await cluster.catchUp()
    expect([await found('fox'), await found('quakka')]).toEqual([[2, 3], [3]])
  })

  if (sync === 'queue') return

  test("reads another program's writes from the replica, and has the primary index them", async () => {
    const other = await new DataSource({ type: 'postgres', url: cluster.primary.url }).initialize()
    const count = (text: string) => cardsOf(dataSource).search(text).getCount()
    try {
      await other.query("INSERT INTO card (id, text) VALUES (10, 'owl')")
      await cluster.catchUp()
      await cluster.pauseReplay()
      expect([await count('owl'), await searchStatus(dataSource)]).toMatchObject([1, [{ queued: 0 }]])

      await other.query("INSERT INTO card (id, text) SELECT n, 'hen' FROM generate_series(100, 799) n")
      await cluster.catchUp()
      await cluster.pauseReplay()
      expect([await count('hen'), await searchStatus(dataSource)]).toMatchObject([700, [{ queued: 0 }]])
    } finally {
      await other.destroy()
    }
  })
})
