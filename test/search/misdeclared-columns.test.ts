import { Column, Entity, Equal, Not, PrimaryColumn, type ValueTransformer } from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField } from '../../src'
import { describeEachDatabase, describeSomeDatabases } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'

/** Leaves what is saved as it is, and gives the entity the JSON in it. */
const parsing: ValueTransformer = {
  to: (value: unknown) => value,
  from: (text: unknown) => (typeof text === 'string' ? JSON.parse(text) : text),
}

@Entity()
@Searchable()
class Clip {
  @PrimaryColumn() id: number
  @Column({ default: 'fox' }) @SearchField() text: string
  @Column({ type: String, nullable: true, transformer: parsing }) @StandaloneField() labels: any
}

describeEachDatabase('a text column that holds a list', (database) => {
  const dataSource = useSearchable(database, [Clip])
  const clips = () => searchable(dataSource().getRepository(Clip))

  test('is a list in the index', async () => {
    await clips().save(
      ['["a","b"]', '["b"]', '[]', null].map((labels, i) => ({ id: i + 1, text: 'fox', labels })),
    )
    const search = clips().search('fox')
    expect(await search.where('labels', 'a').getKeys()).toEqual([1])
    expect(await search.where('labels', Not('a')).getKeys()).toEqual([2, 3])
    expect(await search.orderBy('labels', 'desc').getKeys()).toEqual([1, 2, 3, 4])
    expect((await search.getFacets(['labels'])).labels).toEqual([
      { value: 'b', count: 2 },
      { value: 'a', count: 1 },
    ])
    expect(await clips().verifyIndex()).toEqual(IN_STEP)
  })

  test('an object in it fails the write, with an error about the row', async () => {
    const message = 'Clip { id: 9 } holds { a: 1 } in the standalone field "labels"'
    await expect(clips().save({ id: 9, labels: '{"a":1}' })).rejects.toEqual(
      searchError('INVALID_DEFINITION', message),
    )
    expect(await clips().countBy({ id: 9 })).toBe(0)
  })
})

const trimming: ValueTransformer = {
  to: (items?: string[]) => items?.map((item) => item.trim()),
  from: (items: unknown) => items,
}

@Entity()
@Searchable()
class Page {
  @PrimaryColumn() id: number
  @Column({ default: 'fox' }) @SearchField() text: string
  @Column({ type: String, nullable: true, transformer: trimming }) @StandaloneField() labels: string[]
  @Column({ type: String, nullable: true }) readers: string[]
}

describeSomeDatabases(
  'an array column that is declared as text',
  ({ family }) => family === 'postgres',
  (database) => {
    const dataSource = useSearchable(database, [Page])

    test.each(['labels', 'readers'] as const)('is filtered as a list (%s)', async (field) => {
      await dataSource().query(`ALTER TABLE page ALTER ${field} TYPE text[] USING NULL`)
      const pages = searchable(dataSource().getRepository(Page))
      await pages.save([['a', 'b'], ['b'], []].map((items, i) => ({ id: i + 1, [field]: items })))
      const keysOf = (condition: any) => pages.search('fox').where(field, condition).getKeys()
      expect([await keysOf('a'), await keysOf(Not('a')), await keysOf(Equal([]))]).toEqual([[1], [2, 3], [3]])
    })
  },
)

describeSomeDatabases(
  'a column in Latin-1 that is not declared so',
  ({ family }) => family === 'mysql',
  (database) => {
    const dataSource = useSearchable(database, [Page])

    test('refuses other characters with the cure', async () => {
      await dataSource().query('ALTER TABLE page MODIFY text varchar(255) CHARACTER SET latin1')
      const pages = searchable(dataSource().getRepository(Page))
      await pages.save({ id: 1, text: 'fox' })
      const refusal = searchError('INVALID_FILTER', '"charset"')
      await expect(pages.search('fox').where('text', 'лиса').getKeys()).rejects.toEqual(refusal)
      await expect(pages.unindex({ where: { text: 'лиса' } })).rejects.toEqual(refusal)
    })
  },
)
