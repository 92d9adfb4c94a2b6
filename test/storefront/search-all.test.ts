import { ChildEntity, Column, Entity, ManyToOne, PrimaryColumn, TableInheritance } from 'typeorm'
import { Searchable, searchable, searchAll, SearchField, StandaloneField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { REQUEST_VALUES } from '../support/request-values'
import { noteEntity, notesOf, openSearchable, searchError, useSearchable } from '../support/search-source'

@Entity()
@TableInheritance({ column: { name: 'type', type: String } })
@Searchable()
class Person {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @Column({ type: 'simple-json', nullable: true }) @StandaloneField({ geo: true }) home: object
}

@ChildEntity()
class Poet extends Person {}

@ChildEntity()
class Critic extends Person {}

@Entity()
@Searchable()
class Poem {
  @PrimaryColumn() id: number
  @Column() @SearchField() title: string
  @Column({ default: 0 }) @StandaloneField() likes: number
  @ManyToOne(() => Person) poet: Person
}

describeEachDatabase('searchAll() of builders', (database) => {
  const Note = noteEntity(database, {}, {}, 'note')
  const dataSource = useSearchable(database, [Person, Poet, Critic, Poem, Note])
  const poems = (text = 'fox') => searchable(dataSource().getRepository(Poem)).search(text)
  const notes = (text = 'fox') => searchable(dataSource().getRepository(Note)).search(text)
  const people = (entity = Person, text = 'fox') =>
    searchable(dataSource().getRepository(entity)).search(text)
  const labelsOf = async (search: { getHits(): Promise<{ entityName: string; key: unknown }[]> }) =>
    (await search.getHits()).map(({ entityName, key }) => `${entityName} ${key}`)
  beforeAll(async () => {
    const { manager } = dataSource()
    await manager.save(Poet, { id: 1, name: 'Ann Fox' })
    await manager.save(Critic, { id: 2, name: 'Bo Fox' })
    await manager.save(Poem, [
      { id: 1, title: 'A fox', poet: { id: 1 } },
      { id: 2, title: 'The fox and the raven', likes: 500, poet: { id: 1 } },
      { id: 3, title: 'A fox', poet: { id: 2 } },
    ])
    await manager.save(Note, notesOf(['a fox', 'the haven']))
  })

  test('each keeps its own filters, relations, boosts and highlights', async () => {
    const ofAnn = poems().query((builder) => builder.innerJoin(`${builder.alias}.poet`, 'p', 'p.id = 1'))
    const all = searchAll([
      notes().highlight({ before: '[', after: ']' }),
      ofAnn.relations({ poet: true }).boost('likes'),
    ])
    const hits = await all.getHits()
    expect(
      hits.map(({ source, entityName, key, highlights }) => [source, entityName, key, highlights]),
    ).toEqual([
      [1, 'Poem', 2, undefined],
      [1, 'Poem', 1, undefined],
      [0, 'note', 1, { text: 'a [fox]' }],
    ])
    expect(hits[0].entity).toMatchObject({ poet: { name: 'Ann Fox' } })
    expect([await all.take(1).getCounts(), await all.getCount()]).toEqual([[1, 2], 3])
    expect(await labelsOf(all.where('id', 1).skip(1))).toEqual(['note 1'])
    const streamed: unknown[] = []
    for await (const entity of all.stream()) streamed.push(entity)
    expect(streamed).toEqual(hits.map(({ entity }) => entity))
    const [{ highlights }] = await all.highlight({ fields: ['title'] }).getHits()
    expect(highlights).toEqual({ title: 'The <mark>fox</mark> and the raven' })
  })

  test('ranks as a list of entities does, and counts one that finds nothing', async () => {
    const ofEntities = searchAll(dataSource(), [Poem, Person, Note], 'the fox')
    const ofBuilders = searchAll([poems('the fox'), people(Person, 'the fox'), notes('the fox')])
    expect(await ofBuilders.getHits()).toEqual(await ofEntities.getHits())
    expect(await searchAll([people(Person, 'raven'), poems('raven')]).getCounts()).toEqual([0, 1])
    expect([await searchAll([]).paginate(), await searchAll([]).getCounts()]).toMatchObject([
      { total: 0 },
      [],
    ])
  })

  test('a word that one entity has is corrected in no other with the same text', async () => {
    expect(await labelsOf(searchAll([poems('raven'), notes('raven')]))).toEqual(['Poem 2'])
    expect(await searchAll([poems('fox'), notes('raven')]).getCounts()).toEqual([3, 1])
  })

  test('no row comes twice', async () => {
    expect(await labelsOf(searchAll([people(Critic), people(Poet)]))).toEqual(['Critic 2', 'Poet 1'])
    const listed = searchAll(dataSource(), [Poet, Person, Person], 'fox')
    expect([await labelsOf(listed), await listed.getCounts()]).toEqual([
      ['Poet 1', 'Critic 2'],
      [1, 2, 2],
    ])
  })

  test('runs in the transaction of its builders, and refuses a mix', async () => {
    const other = await openSearchable(database, [Note])
    const elsewhere = searchable(other.getRepository(Note)).search('fox')
    await expect(
      searchAll([poems(), elsewhere])
        .getCount()
        .finally(() => other.destroy()),
    ).rejects.toEqual(searchError('INVALID_ARGUMENT', 'different DataSources'))
    await dataSource().transaction(async (manager) => {
      await manager.insert(Note, { id: 3, text: 'owl' })
      const inside = searchable(manager.getRepository(Note)).search('owl')
      expect(
        await searchAll([searchable(manager.getRepository(Poem)).search('owl'), inside]).getCounts(),
      ).toEqual([0, 1])
      await expect(searchAll([poems(), inside]).getCount()).rejects.toEqual(
        searchError('INVALID_ARGUMENT', 'one EntityManager'),
      )
    })
  })

  test('refuses what has no meaning in one list, and names the cure', async () => {
    const refusals: [unknown[], string][] = [
      [[poems().take(1), notes()], 'on the result of searchAll()'],
      [[poems().skip(1)], 'on the result of searchAll()'],
      [[poems().orderBy('likes'), notes()], 'boost()'],
      [[poems().query((builder) => builder.orderBy(`${builder.alias}.id`)), notes()], 'inside query()'],
      [[poems(), people().near('home', { lat: 0, lng: 0 }, { sort: true })], 'halfLife'],
      [[poems(), notes(), poems('raven')], 'two builders of Poem'],
      [[people(Poet), people()], 'Pass one builder of Person'],
      [[poems(), await notes()], 'without awaiting it'],
      [[searchAll([poems()])], 'what search() returns'],
      ...REQUEST_VALUES.map((value): [unknown[], string] => [[poems(), value], 'what search() returns']),
    ]
    for (const [list, cure] of refusals) {
      const all = searchAll(list as [])
      await expect(all.getMany()).rejects.toEqual(searchError('INVALID_ARGUMENT', cure))
      await expect(all.getCounts()).rejects.toEqual(searchError('INVALID_ARGUMENT', cure))
    }
    await expect((searchAll as any)([poems()], 'fox').getMany()).rejects.toEqual(
      searchError('INVALID_ARGUMENT', "but got 'fox'"),
    )
  })
})
