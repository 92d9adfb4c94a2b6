import {
  Column,
  DeleteDateColumn,
  Entity,
  EventSubscriber,
  PrimaryColumn,
  type EntitySubscriberInterface,
  type UpdateEvent,
} from 'typeorm'
import { Searchable, searchable, SearchField } from '../../src'
import { describeEachDatabase, describeSomeDatabases } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'

@Entity()
@Searchable()
class Entry {
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @Column({ default: 0 }) views: number
  @DeleteDateColumn() deletedAt: Date | null
}

/** Runs between the moment that a write's rows are recorded and the write. */
@EventSubscriber()
class LooksForDuplicates implements EntitySubscriberInterface {
  async beforeUpdate({ manager }: UpdateEvent<Entry>) {
    await searchable(manager.getRepository(Entry)).search('hen').getCount()
  }
}

describeEachDatabase('what TypeORM does around a write', (database) => {
  const dataSource = useSearchable(database, [Entry])
  const entries = () => searchable(dataSource().getRepository(Entry))
  afterEach(async () => expect(await entries().verifyIndex()).toEqual(IN_STEP))

  test('a search in a hook does not make the write go unindexed', async () => {
    await entries().insert({ id: 1, text: 'fox' })
    dataSource().subscribers.push(new LooksForDuplicates())
    await entries().update(1, { text: 'hen' })
    expect(await entries().search('hen').getKeys()).toEqual([1])
  })

  test('rows are indexed under their own keys when its reload misses a soft-deleted one', async () => {
    await entries().insert(
      [2, 3, 4].map((id) => ({ id, text: 'owl', deletedAt: id === 3 ? new Date() : null })),
    )
    expect(await entries().search('owl').withDeleted().getKeys()).toEqual([2, 3, 4])
  })
})

describeSomeDatabases(
  "a trigger that writes in a statement's place",
  ({ id }) => id === 'postgres',
  (database) => {
    // The library's own triggers would note the write. SQL Server has none.
    const dataSource = useSearchable(database, [Entry], { capture: false })
    const entries = () => searchable(dataSource().getRepository(Entry))

    test('leaves a save indexed, though the server reports no row', async () => {
      await entries().insert({ id: 5, text: 'elk' })
      await dataSource().query(
        `CREATE FUNCTION redirect() RETURNS trigger LANGUAGE plpgsql AS
        $$BEGIN UPDATE entry SET text = NEW.text WHERE id = NEW.id; RETURN NULL; END$$`,
      )
      await dataSource().query(
        'CREATE TRIGGER redirect BEFORE UPDATE ON entry FOR EACH ROW WHEN (pg_trigger_depth() = 0) EXECUTE FUNCTION redirect()',
      )
      await entries().save({ id: 5, text: 'yak' })
      expect(await entries().search('yak').getKeys()).toEqual([5])
    })
  },
)
