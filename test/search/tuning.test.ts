import { EntitySchema } from 'typeorm'
import {
  defineSearchable,
  searchable,
  searchAll,
  type SearchableDefinition,
  type SearchOptions,
} from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'

interface Item {
  id: number
  name: string
  code: string
}

const ITEMS = [
  ['LED strip', 'kitchen'],
  ['Light bulb', 'garden shed'],
  ['Garden lamp', 'outdoor'],
  ['Kitchen tap', 'television'],
  ['Flat screen', 'basement'],
  ['Socket', 'flat screen'],
].map(([name, code], i) => ({ id: i + 1, name, code }))

function itemEntity(name: string, definition: SearchableDefinition<Item>): EntitySchema<Item> {
  const columns = { id: { type: Number, primary: true }, name: { type: String }, code: { type: String } }
  const entity = new EntitySchema<Item>({ name, columns })
  defineSearchable(entity, definition)
  return entity
}

const Plain = itemEntity('plain', { fields: ['name', 'code'] })
const Heavy = itemEntity('heavy', { fields: { name: true, code: { weight: 10 } } })
const Preset = itemEntity('preset', { fields: ['name', 'code'], defaults: { fields: { name: 1, code: 10 } } })
const Tuned = itemEntity('tuned', {
  fields: { name: true, code: { typos: false } },
  synonyms: [
    ['tap', 'faucet'],
    { from: 'led', to: ['bulb', 'garden lamp'] },
    { from: 'monitor', to: ['flat screen'] },
    { from: 'wall plug', to: ['socket'] },
  ],
})

describeEachDatabase('tuning a search', (database) => {
  const entities = [Plain, Heavy, Preset, Tuned]
  const dataSource = useSearchable(database, entities)
  const items = (entity: EntitySchema<Item>) => searchable(dataSource().getRepository(entity))
  const found = async (text: string, options?: SearchOptions<'name' | 'code'>) =>
    (await items(Tuned).search(text, options).getKeys()).sort()
  beforeAll(async () => {
    for (const entity of entities) await items(entity).insert(ITEMS)
  })

  test('weights for one search score as those of a definition do', async () => {
    const fields = { name: 1, code: 10 }
    for (const text of ['garden', 'kitchen tap', 'flat screen']) {
      const expected = await items(Heavy).search(text).highlight().getHits()
      expect(await items(Plain).search(text).highlight().getHits()).not.toEqual(expected)
      expect(await items(Plain).search(text, { fields }).highlight().getHits()).toEqual(expected)
      expect(await items(Preset).search(text).highlight().getHits()).toEqual(expected)
    }
    expect(await items(Plain).similar(3, { fields }).getHits()).toEqual(
      await items(Heavy).similar(3).getHits(),
    )
    expect(
      await items(Heavy)
        .search('garden', { fields: { name: 10, code: 1 } })
        .getKeys(),
    ).toEqual([3, 2])
    expect(
      await items(Heavy)
        .search('garden', { fields: { name: 2, code: undefined } })
        .getKeys(),
    ).toEqual([3])
  })

  test('weights are typed by field name', async () => {
    // @ts-expect-error no such field
    const misspelt = items(Plain).search('garden', { fields: { nmae: 2 } })
    await expect(misspelt.getKeys()).rejects.toEqual(searchError('UNKNOWN_FIELD', 'nmae'))
  })

  test('weights apply to each of several entities', async () => {
    const keys = (name: number, code: number) =>
      searchAll(dataSource(), [Plain, Heavy], 'garden', { fields: { name, code } }).getKeys()
    expect(await keys(1, 10)).toEqual([2, 2, 3, 3])
    expect((await keys(100, 0.01)).slice(0, 2)).toEqual([3, 3])
  })

  test.each([
    ['led', [1, 2, 3]],
    ['bulb', [2]],
    ['lamp', [3]],
    ['"led"', [1]],
    ['wall plugs', [6]],
    ['monit', [5, 6]],
    ['faucet', [4]],
  ])('a one-way synonym beside a group: %s', async (text, expected) => {
    expect(await found(text)).toEqual(expected)
  })

  test.each([
    ['gardne', [3]],
    ['kitchn', [4]],
    ['televisoin', []],
    ['televsi', []],
    ['code:gardne', []],
    ['televis', [4]],
    ['monitro', [5]],
    ['gardne garden', [2, 3]],
  ])('a field without typos: %s', async (text, expected) => {
    for (const ranking of ['bm25', 'classic'] as const)
      expect(await found(text, { ranking })).toEqual(expected)
    expect(await items(Tuned).search(text).getCount()).toBe(expected.length)
  })

  test('a correction is not marked, explained or suggested for a field without typos', async () => {
    const search = items(Tuned).search('gardne bulb')
    const hits = await search.highlight().getHits()
    expect(hits.find(({ key }) => key === 2)!.highlights).toEqual({
      name: 'Light <mark>bulb</mark>',
      code: 'garden shed',
    })
    expect((await search.explain(2)).terms.map(({ word }) => word)).toEqual(['bulb'])

    const suggestions = (entity: EntitySchema<Item>) =>
      Promise.all(
        ['basemnt', 'basemnt lamp', 'gardne', 'basem'].map((text) =>
          items(entity).search(text).getSuggestions(),
        ),
      )
    expect(await suggestions(Plain)).toEqual([['basement'], ['basement lamp'], ['garden'], ['basement']])
    expect(await suggestions(Tuned)).toEqual([[], ['lamp'], ['garden'], ['basement']])
  })
})
