import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable, withoutSearchSync } from '../../src'
import { chunks } from '../../src/util/collections'
import { describeEachDatabase } from '../support/each-database'
import { contentRows, ownTable } from '../support/own-tables'
import { noteEntity, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { useThresholds } from '../support/thresholds'

const Ticket = new EntitySchema<{ id: number; tenant: number; text: string }>({
  name: 'ticket',
  columns: { id: { type: Number, primary: true }, tenant: { type: Number }, text: { type: String } },
})
defineSearchable(Ticket, { fields: ['text'], standalone: { tenant: { scope: true } } })

const ticketsOf = (count: number) =>
  Array.from({ length: count }, (_, i) => ({ id: i + 1, tenant: i + 1, text: 'printer' }))

describeEachDatabase('acrossScopes() with many scopes', (database) => {
  useThresholds('usual')
  const dataSource = useSearchable(database, [Ticket])

  test('costs neither a segment nor a statement for each', async () => {
    const tickets = searchable(dataSource().getRepository(Ticket))
    for (const some of chunks(ticketsOf(3000), 300)) await withoutSearchSync(() => tickets.insert(some))
    await tickets.reindex()
    const statements = await statementsOf(dataSource(), async () =>
      expect(await tickets.search('printer').acrossScopes().getCount()).toBe(3000),
    )
    expect(statements.length).toBeLessThan(8)
    expect(await contentRows(ownTable(dataSource(), 'segment'))).toHaveLength(1)
    expect(await tickets.search('printer').where('tenant', 1234).getKeys()).toEqual([1234])
  })
})

describeEachDatabase('acrossScopes() beside rows that change their scope', (database) => {
  useThresholds('tiny')
  const dataSource = useSearchable(database, [Ticket])

  test('finds each of them once', async () => {
    const tickets = searchable(dataSource().getRepository(Ticket))
    await tickets.insert(ticketsOf(5))
    const [seen, state] = [new Set<string>(), { isWriting: true }]
    const move = async () => {
      for (let n = 0; n < 40; n++) await tickets.update(1 + (n % 2), { tenant: 100 + n })
    }
    const read = async () => {
      for (; state.isWriting; await new Promise(setImmediate))
        seen.add(String(await tickets.search('printer').acrossScopes().getKeys()))
    }
    await Promise.all([move().finally(() => (state.isWriting = false)), read()])
    expect([...seen]).toEqual(['1,2,3,4,5'])
  })
})

describeEachDatabase('two indexes whose fingerprints collide', (database) => {
  const entities = ['tenant_2475', 'tenant_3671'].map((name) => noteEntity(database, {}, {}, name))
  const dataSource = useSearchable(database, entities)

  test('share nothing', async () => {
    const both = entities.map((entity) => searchable(dataSource().getRepository(entity)))
    for (const [i, notes] of both.entries())
      await notes.insert({ id: i + 1, text: `fox ${['walrus', 'penguin'][i]}` })
    for (const step of ['pending', 'flushed']) {
      const found: unknown[] = [step]
      for (const text of ['fox', 'walrsu', 'pengiun'])
        for (const notes of both) found.push(await notes.search(text).getKeys())
      expect(found).toEqual([step, [1], [2], [1], [], [], [2]])
      for (const notes of both) await notes.reindex()
    }
  })
})
