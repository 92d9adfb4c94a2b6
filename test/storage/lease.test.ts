import { DataSource } from 'typeorm'
import { describeEachDatabase } from '../support/each-database'
import { eventually } from '../support/eventually'
import { ownTable, strayPages } from '../support/own-tables'
import { IN_STEP, openSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { useThresholds } from '../support/thresholds'
import { Card, cardsOf, foxes } from '../writes/memo'

describeEachDatabase('the lease on upkeep', (database) => {
  // A save that waited for a lease of this length would outlast the test.
  useThresholds('tiny', { leaseMs: 500_000 })
  let dataSource: DataSource
  const cards = () => cardsOf(dataSource)
  const count = (text: string) => cards().search(text).getCount()
  const pending = () => ownTable(dataSource, 'index').count()
  const setExpiry = (time: number) => rawSql(dataSource, `UPDATE search_lease SET "expires" = ${time}`)
  beforeEach(async () => {
    dataSource = await openSearchable(database, [Card])
    await rawSql(
      dataSource,
      `INSERT INTO card (id, "text") VALUES ${foxes(30).map(({ id }) => `(${id}, 'fox')`)}`,
    )
    await cards().reindex()
  })
  afterEach(() => dataSource.destroy())

  async function expectSavesGoOn(release: () => Promise<unknown>): Promise<void> {
    try {
      for (let id = 1; id <= 6; id++) await cards().save({ id, text: 'hen' })
      expect([await count('hen'), await count('fox'), await pending()]).toEqual([6, 24, 6])
    } finally {
      await release()
    }
    await eventually(async () => expect(await pending()).toBe(0))
    expect([await count('hen'), await cards().verifyIndex()]).toEqual([6, IN_STEP])
  }

  test('delays no save while another process holds it, and the flush follows its end', async () => {
    await setExpiry(Date.now() + 500_000)
    await expectSavesGoOn(() => setExpiry(0))
  })

  if (!database.shareable) return

  test('can be taken from a rebuild, which then overwrites nothing newer', async () => {
    const other = await new DataSource({ ...dataSource.options, synchronize: false }).initialize()
    await rawSql(dataSource, `UPDATE card SET "text" = 'hen'`)
    const reports: number[] = []
    await cards().reindex({
      async onProgress({ done }) {
        if (reports.push(done) !== 2) return
        // The rebuild has loaded these rows, and has not yet published them.
        await setExpiry(1)
        await cardsOf(other).delete(2)
        await cardsOf(other).update([1, 3], { text: 'owl' })
        await other.destroy()
        expect(await pending()).toBe(0)
      },
    })
    expect([await count('owl'), await count('hen'), await cards().verifyIndex()]).toEqual([2, 27, IN_STEP])
    expect([reports.at(-1), await strayPages(dataSource)]).toEqual([30, 0])
  })

  if (database.family === 'sqlite' || database.family === 'mssql') return

  test('delays no save while its row is locked', async () => {
    const runner = dataSource.createQueryRunner()
    await runner.startTransaction()
    await runner.query('SELECT * FROM search_lease FOR UPDATE')
    await expectSavesGoOn(() => runner.rollbackTransaction().finally(() => runner.release()))
  })
})
