import {
  Column,
  DataSource,
  Entity,
  EntitySchema,
  JoinTable,
  ManyToMany,
  ManyToOne,
  PrimaryColumn,
  type DataSourceOptions,
  type Relation,
} from 'typeorm'
import { defineSearchable, Searchable, searchable, SearchField, searchStatus, withSearch } from '../../src'
import { describeEachDatabase, openScratch } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'

@Entity()
@Searchable({ when: (rock: Rock) => rock.beats?.beats?.name !== 'hidden' })
class Rock {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @ManyToOne(() => Scissors, { eager: true }) beats: Relation<Scissors> | null
}

@Entity()
class Scissors {
  @PrimaryColumn() id: number
  @ManyToOne(() => Paper, { eager: true }) beats: Relation<Paper> | null
}

@Entity()
class Paper {
  @PrimaryColumn() id: number
  @Column() name: string
  @ManyToOne(() => Rock, { eager: true }) beats: Relation<Rock> | null
}

@Entity()
@Searchable()
class Person {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @ManyToMany(() => Film, (film) => film.actors) @SearchField({ paths: ['title'] }) films: Relation<Film>[]
}

@Entity()
@Searchable()
class Film {
  @PrimaryColumn() id: number
  @Column() title: string
  @ManyToMany(() => Person, (person) => person.films)
  @JoinTable()
  @SearchField({ paths: ['name'] })
  actors: Person[]
  @ManyToMany(() => Person, (person) => person.films)
  @JoinTable()
  @SearchField({ paths: ['name'] })
  writers: Person[]
}

const ID = { id: { type: Number, primary: true } }

describeEachDatabase('unusual entities', (database) => {
  const dataSource = useSearchable(database, [Rock, Scissors, Paper, Person, Film])

  test('a ring of eager relations is followed once', async () => {
    const { manager } = dataSource()
    const rocks = searchable(manager.getRepository(Rock))
    await manager.insert(Paper, { id: 1, name: 'shown' })
    await manager.insert(Scissors, { id: 1, beats: { id: 1 } })
    await rocks.insert({ id: 1, name: 'granite', beats: { id: 1 } })
    expect(await rocks.search('granite').getKeys()).toEqual([1])
    await manager.update(Paper, 1, { name: 'hidden', beats: { id: 1 } })
    expect([await rocks.search('granite').getKeys(), await rocks.verifyIndex()]).toEqual([[], IN_STEP])
  })

  test('two relations with one inverse stay in step with what TypeORM loads', async () => {
    const [people, films] = [
      searchable(dataSource().getRepository(Person)),
      searchable(dataSource().getRepository(Film)),
    ]
    const link = (relation: string) => films.createQueryBuilder().relation(relation).of(1)
    await people.insert([1, 2].map((id) => ({ id, name: `name${id}` })))
    await films.insert({ id: 1, title: 'jaws' })
    for (const write of [
      () => link('actors').add(1),
      () => link('writers').add(2),
      () => films.update(1, { title: 'jaws again' }),
      () => people.update(2, { name: 'renamed' }),
      () => link('writers').remove(2),
      () => link('actors').remove(1),
    ]) {
      await write()
      const loaded = await people.find({ relations: { films: true } })
      expect(await people.search('jaws').getKeys()).toEqual(
        loaded.filter((one) => one.films.length > 0).map(({ id }) => id),
      )
      expect([await people.verifyIndex(), await films.verifyIndex()]).toEqual([IN_STEP, IN_STEP])
    }
  })

  test.each([
    ['one-to-one', '@JoinColumn()'],
    ['many-to-many', '@JoinTable()'],
  ] as const)('a %s relation without an owner is refused', async (type, cure) => {
    const other = new EntitySchema({ name: 'other', columns: ID })
    const entity = new EntitySchema<any>({
      name: 'thing',
      columns: ID,
      relations: { other: { type, target: 'other' } },
    })
    defineSearchable(entity, { fields: { other: { paths: ['id'] } } })
    await expect(
      openScratch(database, (options) => withSearch({ ...options, entities: [other, entity] })),
    ).rejects.toEqual(searchError('INVALID_DEFINITION', cure))
  })

  test.each([
    ['one-to-one', { type: 'one-to-one', joinColumn: true }],
    ['many-to-many', { type: 'many-to-many', joinTable: true }],
    ['one-to-many', { type: 'many-to-one' }],
  ] as const)('a %s relation that does not name its owner is told to', async (type, owner) => {
    const other = new EntitySchema<any>({
      name: 'other',
      columns: ID,
      relations: { back: { ...owner, target: 'thing' } },
    })
    const entity = new EntitySchema<any>({
      name: 'thing',
      columns: ID,
      relations: { other: { type, target: 'other', inverseSide: 'misspelt' } },
    })
    defineSearchable(entity, { fields: { other: { paths: ['id'] } } })
    await expect(
      openScratch(database, (options) => withSearch({ ...options, entities: [other, entity] })),
    ).rejects.toEqual(searchError('INVALID_DEFINITION', 'Name other.back as its inverse side'))
  })

  if (database.family !== 'postgres') return

  test.each([{ type: 'jsonb' }, { type: 'int', array: true }] as const)(
    'a key of the type %j is refused',
    async (key) => {
      const entity = new EntitySchema<any>({
        name: 'thing',
        columns: { id: { ...key, primary: true }, text: { type: String } },
      })
      defineSearchable(entity, { fields: ['text'] })
      await expect(
        openScratch(database, (options) => withSearch({ ...options, entities: [entity] })),
      ).rejects.toEqual(searchError('INVALID_DEFINITION', `thing.id is of the type ${key.type}`))
    },
  )

  test('tables of one name in several schemas each have an index', async () => {
    const schemas = [undefined, 'north', 'south']
    const entities = schemas.map((schema) => {
      const entity = new EntitySchema<any>({
        name: `Shop_${schema}`,
        tableName: 'shop',
        schema,
        columns: { ...ID, text: { type: String } },
      })
      defineSearchable(entity, { fields: ['text'] })
      return entity
    })
    const shops: DataSource = await openScratch(database, (options) =>
      withSearch({ ...options, entities } as DataSourceOptions),
    )
    try {
      await shops.query('CREATE SCHEMA north; CREATE SCHEMA south')
      await shops.synchronize()
      for (const [id, entity] of entities.entries()) await shops.manager.insert(entity, { id, text: 'fox' })
      for (const [id, entity] of entities.entries())
        expect(await searchable(shops.getRepository(entity)).search('fox').getKeys()).toEqual([id])
      expect((await searchStatus(shops)).map(({ index }) => index)).toEqual([
        'shop',
        'north.shop',
        'south.shop',
      ])
    } finally {
      await shops.destroy()
    }
  })
})
