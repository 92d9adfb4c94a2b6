import { ChildEntity, Column, Entity, PrimaryColumn, TableInheritance } from 'typeorm'
import { Searchable, searchable, SearchField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'

@Entity()
@Searchable({ when: (story: Story) => story.published })
@Searchable({ name: 'drafts', language: 'none' })
class Story {
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @Column() published: boolean
}

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
@Searchable()
class Media {
  @PrimaryColumn() id: number
  @Column() @SearchField() title: string
}

@ChildEntity()
class Photo extends Media {
  @Column() @SearchField() place: string
}

@ChildEntity()
class Song extends Media {}

@Searchable()
abstract class Named {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
}

@Entity()
class River extends Named {}

@Entity()
class Town extends Named {}

describeEachDatabase('kinds of index', (database) => {
  const dataSource = useSearchable(database, [Story, Media, Photo, Song, River, Town])
  const of = <Entity extends object>(entity: new () => Entity) =>
    searchable(dataSource().getRepository(entity))

  test('when() lets rows in and out, and a second index has its own settings', async () => {
    const stories = of(Story)
    await stories.insert([true, false].map((published, i) => ({ id: i + 1, text: 'running', published })))
    expect(await stories.search('runs').getKeys()).toEqual([1])
    expect(await stories.search('runs', { typos: false }).within('drafts').getKeys()).toEqual([])
    expect(await stories.search('running').within('drafts').getKeys()).toEqual([1, 2])

    await stories.update(1, { published: false })
    await stories.save({ id: 2, published: true })
    expect(await stories.search('runs').getKeys()).toEqual([2])
    expect(await stories.verifyIndex()).toEqual(IN_STEP)
    await expect(stories.search('a').within('x').getKeys()).rejects.toEqual(
      searchError('UNKNOWN_INDEX', 'drafts'),
    )
  })

  test('a parent finds every type in its table, and a child its own', async () => {
    await of(Photo).save(of(Photo).create({ id: 1, title: 'rain', place: 'oslo' }))
    await of(Song).insert({ id: 2, title: 'rain' })
    expect((await of(Media).search('rain')).map((one) => one.constructor)).toEqual([Photo, Song])
    expect(await of(Photo).search('rain').getKeys()).toEqual([1])

    await of(Photo).update({ title: 'rain' }, { title: 'snow', place: 'lima' })
    expect(await of(Media).search('snow lima').getKeys()).toEqual([1])
    expect(await of(Media).search('rain').getKeys()).toEqual([2])

    await of(Song).unindex()
    expect(await of(Media).verifyIndex()).toEqual({ ...IN_STEP, missing: 1 })
    expect(await of(Photo).verifyIndex()).toEqual(IN_STEP)
    await of(Song).reindex()
    await of(Media).delete(1)
    expect(await of(Media).search('rain snow').getKeys()).toEqual([2])
  })

  test('each subclass of a searchable base class has its own index', async () => {
    await of(River).insert({ id: 1, name: 'avon' })
    await of(Town).insert({ id: 2, name: 'avon' })
    expect([await of(River).search('avon').getKeys(), await of(Town).search('avon').getKeys()]).toEqual([
      [1],
      [2],
    ])
  })
})
