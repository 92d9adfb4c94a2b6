import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from 'typeorm'
import { defineSearchable, Searchable, searchable, searchAll, SearchField, StandaloneField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { noteEntity, notesOf, searchError, useSearchable } from '../support/search-source'

describeEachDatabase('pages of a slice', (database) => {
  const Note = noteEntity(database)
  const dataSource = useSearchable(database, [Note])
  const notes = () => searchable(dataSource().getRepository(Note))
  beforeAll(() => notes().insert(notesOf(Array(6).fill('fox'))))

  test.each([0, 1, 6, 9].flatMap((skip) => [undefined, 0, 3, 4, 9].map((take) => [skip, take] as const)))(
    'skip(%s) and take(%s) leave the matches that are paged',
    async (skip, take) => {
      const skipped = notes().search('fox').skip(skip)
      const search = take === undefined ? skipped : skipped.take(take)
      const ids = [1, 2, 3, 4, 5, 6].slice(skip).slice(0, take)
      for (const page of [1, 2, 3, 4]) {
        const items = ids.slice(2 * page - 2, 2 * page).map((id) => ({ id }))
        expect(await search.paginate({ page, perPage: 2 })).toMatchObject({
          items,
          total: ids.length,
          lastPage: Math.max(1, Math.ceil(ids.length / 2)),
        })
        expect(await search.simplePaginate({ page, perPage: 2 })).toMatchObject({
          items,
          hasMore: ids.length > 2 * page,
        })
      }
    },
  )
})

@Entity()
@TableInheritance({ column: { type: String, name: 'kind' } })
@Searchable()
class Animal {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @Column({ default: 'farm' }) @StandaloneField() home: string
}

@ChildEntity()
class Dog extends Animal {}

@ChildEntity()
@Searchable()
class Cat extends Animal {}

@ChildEntity()
class Parrot extends Animal {
  @Column({ default: '' }) says: string
}
defineSearchable(Parrot, { fields: ['says'] })

describeEachDatabase('a search of an entity and its subtypes', (database) => {
  const dataSource = useSearchable(database, [Animal, Dog, Cat, Parrot])
  beforeAll(async () => {
    await dataSource().manager.save(Dog, { id: 1, name: 'rex' })
    await dataSource().manager.save(Cat, { id: 2, name: 'rex' })
  })

  test('has each row once', async () => {
    for (const entities of [
      [Animal, Dog],
      [Dog, Cat, Animal],
      [Dog, Cat],
      [Animal, 'Animal'],
    ]) {
      const search = searchAll(dataSource(), entities as (typeof Animal)[], 'rex')
      expect((await search).map((animal) => animal.constructor)).toEqual([Dog, Cat])
      expect([await search.getCount(), await search.getFacets(['home'])]).toEqual([
        2,
        { home: [{ value: 'farm', count: 2 }] },
      ])
    }
  })

  test("is refused where the parent's index would miss matches", async () => {
    await expect(searchAll(dataSource(), [Animal, Parrot], 'rex').getMany()).rejects.toEqual(
      searchError('INVALID_ARGUMENT', '"says"'),
    )
  })
})
