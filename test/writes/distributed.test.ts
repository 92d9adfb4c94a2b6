import {
  Column,
  DataSource,
  Entity,
  In,
  JoinColumn,
  Like,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
} from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField, withSearch } from '../../src'
import type { ScratchDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

// The usual layout on Citus: the tenant is a part of every key, and a tenant's rows lie together.

@Entity('ticket')
@Searchable()
class Ticket {
  @PrimaryColumn() @StandaloneField({ scope: true }) tenant: number
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @Column() status: string
  @OneToMany(() => Reply, (reply) => reply.ticket) @SearchField({ paths: ['text'] }) replies: Reply[]
}

@Entity('reply')
class Reply {
  @PrimaryColumn() tenant: number
  @PrimaryColumn() id: number
  @Column() ticketId: number
  @Column() text: string
  @ManyToOne(() => Ticket, (ticket) => ticket.replies, { onDelete: 'CASCADE' })
  @JoinColumn([
    { name: 'tenant', referencedColumnName: 'tenant' },
    { name: 'ticketId', referencedColumnName: 'id' },
  ])
  ticket: Ticket
}

const [TENANTS, TICKETS] = [6, 1200]
const ROWS = Array.from({ length: TICKETS }, (_, id) => ({
  tenant: id % TENANTS,
  id,
  text: id < 30 ? 'printer jams' : 'screen flickers',
  status: id % 4 === 0 ? 'done' : 'open',
}))

describeEachDatabase('entities whose keys hold their tenant', (database) => {
  const layouts = database.id === 'citus' ? ['by tenant', 'by schema'] : ['on one server']

  describe.each(layouts)('%s', (layout) => {
    useThresholds('tiny')
    let scratch: ScratchDatabase
    let dataSource: DataSource
    const tickets = () => searchable(dataSource.getRepository(Ticket))
    const search = (text: string) => tickets().search(text).acrossScopes()
    const idsOf = (found: { id: number }[]) => found.map(({ id }) => id)

    beforeAll(async () => {
      scratch = await database.create()
      const schema = layout === 'by schema' ? 'acme' : undefined
      const options = { ...scratch.options, schema, entities: [Ticket, Reply] } as typeof scratch.options
      dataSource = await new DataSource(withSearch(options, { cacheBytes: 0 })).initialize()
      if (schema) await dataSource.query("CREATE SCHEMA acme; SELECT citus_schema_distribute('acme')")
      await dataSource.synchronize()
      for (const table of layout === 'by tenant' ? ['ticket', 'reply'] : [])
        await dataSource.query(`SELECT create_distributed_table('${table}', 'tenant')`)
      await tickets().insert(structuredClone(ROWS))
      await dataSource.manager.insert(Reply, { tenant: 1, id: 1, ticketId: 7, text: 'toner' })
    })
    afterAll(() => dataSource.destroy().finally(scratch.drop))

    test('are filtered, sorted and counted by plain columns', async () => {
      const own = () => tickets().search('printer').where('tenant', 0)
      expect(idsOf(await own().where('status', 'done').getMany())).toEqual([0, 12, 24])
      expect(await search('screen').where('status', 'done').getCount()).toBe(292)
      const late = own().query((builder) => builder.andWhere(`${builder.alias}.id > :id`, { id: 12 }))
      expect(idsOf(await late.orderBy('status', 'DESC').getMany())).toEqual([18, 24])
      expect((await search('printer').getFacets(['status'])).status).toEqual([
        { value: 'open', count: 22 },
        { value: 'done', count: 8 },
      ])
      const answered = search('printer').where({ replies: { text: Like('ton%') } })
      expect(idsOf(await answered.getMany())).toEqual([7])
      const joined = await search('toner').applyTo(tickets().createQueryBuilder('t'))
      expect(idsOf(await joined.getMany())).toEqual([7])
    })

    test('follow writes that name no tenant', async () => {
      await dataSource.manager.update(Reply, { text: 'toner' }, { text: 'ink', ticketId: 13 })
      expect(idsOf(await search('toner ink').getMany())).toEqual([13])
      await tickets().update({ id: In([1, 2, 3]) }, { text: 'scanner' })
      expect(idsOf(await search('scanner').getMany())).toEqual([1, 2, 3])
      await tickets().update({ tenant: 2, id: 2 }, { text: 'scanner feeder' })
      expect(idsOf(await search('feeder').getMany())).toEqual([2])
      await tickets().update({ text: 'screen flickers' }, { text: 'monitor' })
      expect([await search('monitor').getCount(), await search('screen').getCount()]).toEqual([1170, 0])
      await tickets().delete({ status: 'open' })
      expect(await search('printer scanner ink monitor').getCount()).toBe(TICKETS / 4)
      expect(await tickets().verifyIndex()).toEqual(IN_STEP)
    })

    test('are claimed by only one of several updates', async () => {
      const claims = await Promise.all(
        ['ann', 'bob', 'cem'].map((text) => tickets().update({ text: 'printer jams' }, { text })),
      )
      expect(claims.map(({ affected }) => affected).sort()).toEqual([0, 0, 8])
      expect(await search('ann bob cem').getCount()).toBe(8)
      expect(await tickets().verifyIndex()).toEqual(IN_STEP)
    })

    if (layout === 'by tenant') {
      test('have their pages on every worker, and none on the coordinator', async () => {
        const shards = await dataSource.query(
          `SELECT nodeport, sum(result::integer) AS pages FROM run_command_on_placements('search_page', 'SELECT count(*) FROM %s')
            GROUP BY nodename, nodeport HAVING sum(result::integer) > 0`,
        )
        const [{ workers, bytes }] = await dataSource.query(
          "SELECT count(*)::integer AS workers, pg_relation_size('search_page')::integer AS bytes FROM pg_dist_node WHERE groupid <> 0",
        )
        expect([shards.length, bytes]).toEqual([workers, 0])
      })
    }
  })
})
