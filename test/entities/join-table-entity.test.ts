import { EntitySchema, type DataSource, type EntitySchemaColumnOptions } from 'typeorm'
import { defineSearchable, searchable, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP } from '../support/search-source'

const ID = { id: { type: Number, primary: true } }

/** Items and labels, whose join table is also an entity with an id. Each of the two mappings has an index. */
function entitiesWith(id: EntitySchemaColumnOptions): EntitySchema[] {
  const label = new EntitySchema<any>({ name: 'label', columns: { ...ID, name: { type: String } } })
  const item = new EntitySchema<any>({
    name: 'item',
    columns: ID,
    relations: {
      labels: {
        type: 'many-to-many',
        target: 'label',
        joinTable: {
          name: 'item_label',
          joinColumn: { name: 'itemId' },
          inverseJoinColumn: { name: 'labelId' },
        },
      },
    },
  })
  const link = new EntitySchema<any>({
    name: 'Link',
    tableName: 'item_label',
    columns: { id, itemId: { type: Number, nullable: true }, labelId: { type: Number, nullable: true } },
    relations: {
      item: { type: 'many-to-one', target: 'item', onDelete: 'CASCADE' },
      label: { type: 'many-to-one', target: 'label', onDelete: 'CASCADE' },
    },
  })
  defineSearchable(item, { fields: { labels: { paths: ['name'] } } })
  defineSearchable(link, { fields: { label: { paths: ['name'] } } })
  return [label, item, link]
}

describeEachDatabase("an entity on a many-to-many's join table", (database) => {
  describe.each([
    ['a serial id', { type: Number, primary: true, generated: 'increment' }],
    ['a UUID', { type: 'uuid', primary: true, generated: 'uuid' }],
  ] as const)('with %s', (_, id) => {
    let dataSource: DataSource
    beforeAll(async () => {
      dataSource = await openScratch(database, (options) =>
        withSearch({ ...options, entities: entitiesWith(id) }),
      )
      // What `@JoinTable({ synchronize: false })` does, which an EntitySchema cannot say.
      dataSource.entityMetadatas.find(({ isJunction }) => isJunction)!.synchronize = false
      await dataSource.synchronize()
    })
    afterAll(() => dataSource.destroy())
    const repository = (name: string) => searchable(dataSource.getRepository<any>(name))

    async function expectLabelled(red: number[]): Promise<void> {
      const links = await dataSource.manager.findBy<any>('Link', { labelId: 1 })
      expect(await repository('item').search('red').getKeys()).toEqual(red)
      expect(await repository('Link').search('red').getCount()).toBe(links.length)
      expect([await repository('item').verifyIndex(), await repository('Link').verifyIndex()]).toEqual([
        IN_STEP,
        IN_STEP,
      ])
    }

    test('is followed through either mapping', async () => {
      const links = repository('Link')
      const labelsOf = (item: number) => dataSource.createQueryBuilder().relation('item', 'labels').of(item)
      await repository('item').insert([1, 2, 3].map((id) => ({ id })))
      await repository('label').insert(['red', 'blue'].map((name, i) => ({ id: i + 1, name })))
      const first = await links.save({ itemId: 1, labelId: 1 })
      await expectLabelled([1])
      // Only PostgreSQL and SQL Server make a UUID for a row that is inserted through the relation.
      const makesIds = ['postgres', 'mssql'].includes(database.family)
      const linkThird =
        id.generated === 'increment' || makesIds
          ? () => labelsOf(3).add(1)
          : () => links.insert({ itemId: 3, labelId: 1 })
      // TypeORM leaves a serial id out of an insert on PostgreSQL and SQL Server, so no upsert meets it there.
      const moveFirst = (): Promise<unknown> =>
        id.generated === 'increment' && makesIds
          ? links.update(first.id, { itemId: 3 })
          : links.upsert({ id: first.id, itemId: 3, labelId: 1 }, ['id'])
      const writes: [() => Promise<unknown>, number[]][] = [
        [() => links.insert([{ labelId: 1 }, { itemId: 2, labelId: 2 }]), [1]],
        [() => links.update({ itemId: 2 }, { labelId: 1 }), [1, 2]],
        [() => links.update(first.id, { itemId: null }), [2]],
        [() => links.update(first.id, { itemId: 1 }), [1, 2]],
        [moveFirst, [2, 3]],
        [() => links.delete(first.id), [2]],
        [linkThird, [2, 3]],
        [() => labelsOf(2).remove(1), [3]],
        [() => repository('label').delete(1), []],
      ]
      for (const [write, red] of writes) {
        await write()
        await expectLabelled(red)
      }
    })
  })
})
