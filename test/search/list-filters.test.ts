import {
  ArrayContains,
  Equal,
  ILike,
  In,
  IsNull,
  JsonContains,
  LessThan,
  Like,
  MoreThan,
  Not,
  Raw,
} from 'typeorm'
import { describeEachDatabase } from '../support/each-database'
import { searchError } from '../support/search-source'
import { INDEXES, SHELVES, useLibrary, WRITERS, type IndexName } from './library'

const [apple, work, zoo] = SHELVES
const ROWS = [
  {
    title: 'Zoo',
    tags: ['a', 'b'],
    sizes: [1, 2],
    notes: ['a', 'b'],
    owner: 1,
    shelves: [apple, work],
    details: { year: 2016, press: { city: 'Oslo' } },
    writer: WRITERS[1],
  },
  {
    title: 'apple',
    tags: ['b'],
    sizes: [2],
    notes: ['b'],
    owner: 2,
    shelves: [zoo],
    details: { year: 2020 },
    writer: WRITERS[0],
  },
  { title: 'Éclair', tags: [], sizes: [], notes: [], owner: 99, shelves: [], details: null },
]

describeEachDatabase('filters on lists, JSON and text', (database) => {
  const { books, search } = useLibrary(database, ROWS)
  const indexes = Object.keys(INDEXES) as IndexName[]

  test.each<[where: any, keys: number[]]>([
    [
      [{ tags: 'a' }, { owner: 99 }],
      [1, 3],
    ],
    [
      [{ tags: Not('a') }, { owner: 99 }],
      [2, 3],
    ],
    [
      [{ sizes: 1 }, { owner: 99 }],
      [1, 3],
    ],
    [
      [{ notes: 'a' }, { owner: 99 }],
      [1, 3],
    ],
    [
      [{ 'shelves.name': Not('work'), owner: 2 }, { owner: Raw((owner) => `${owner} > 50`) }],
      [2, 3],
    ],
    [{ tags: ILike('A') }, [1]],
    [{ tags: Like('A') }, []],
    [{ tags: Not(Like('a%')) }, [2, 3]],
    [{ tags: Not('a') }, [2, 3]],
    [{ tags: Not(ArrayContains(['a'])) }, [2, 3]],
    [{ tags: Equal([]) }, [3]],
    [{ tags: Equal(['b']) }, [2]],
    [{ tags: In([]) }, []],
    [{ sizes: Not('1') }, [2, 3]],
    [{ 'shelves.name': Not('work') }, [2, 3]],
    [{ shelves: Not(work.id) }, [2, 3]],
    [{ shelves: Not({ name: 'work' }) }, [2, 3]],
    [{ shelves: { name: Not('work') } }, [1, 2]],
    [{ shelves: { name: 'work', floor: 0 } }, []],
    [{ shelves: Equal([]) }, [3]],
    [{ writer: { id: 2, name: 'apple' } }, []],
    [{ details: { year: 2016 } }, [1]],
    [{ details: { year: '2016' } }, [1]],
    [{ details: { year: 2016, press: { city: 'Rome' } } }, []],
    [{ details: [{ year: MoreThan(2016) }, { press: { city: ILike('o%') } }] }, [1, 2]],
    [{ details: { press: Not(IsNull()) } }, [1]],
    [{ details: { constructor: Not(IsNull()) } }, []],
    [{ details: Equal({ press: { city: 'Oslo' }, year: 2016 }) }, [1]],
    [{ details: Equal({ year: 2016 }) }, []],
    [{ title: MoreThan('apple') }, [1, 3]],
    [{ writer: { name: MoreThan('apple') } }, [1]],
    [{ shelves: { name: MoreThan('work'), floor: 0 } }, [2]],
  ])('%#: a condition means the same, whichever fields are standalone', async (where, keys) => {
    for (const index of indexes)
      expect([index, await search(index).where(where).getKeys()]).toEqual([index, keys])
  })

  test.each(indexes)('the last title of a page is the cursor for the next (%s)', async (index) => {
    for (const [direction, after, titles] of [
      ['asc', MoreThan, ['apple', 'Éclair', 'Zoo']],
      ['desc', LessThan, ['Zoo', 'Éclair', 'apple']],
    ] as const) {
      const sorted = search(index).orderBy('title', direction)
      const seen: string[] = []
      for (
        let book = await sorted.getOne();
        book;
        book = await sorted.where('title', after(book.title!)).getOne()
      )
        seen.push(book.title!)
      expect(seen).toEqual(titles)
    }
  })

  test('more verdicts than fit into one column travel with the candidates', async () => {
    const where = Array.from({ length: 100 }, (_, owner) => ({ owner, tags: owner === 1 ? 'b' : Not('b') }))
    expect(await search('lists').where(where).getKeys()).toEqual([1, 3])
  })

  test('facets, suggestions and explanations obey a mixed filter', async () => {
    const mixed = search('lists').where([{ tags: 'a' }, { title: LessThan('b') }])
    expect(await mixed.getFacets(['owner', 'notes'])).toEqual({
      owner: [1, 2].map((value) => ({ value, count: 1 })),
      notes: [
        { value: 'b', count: 2 },
        { value: 'a', count: 1 },
      ],
    })
    expect([(await mixed.explain(2)).matches, (await mixed.explain(3)).matches]).toEqual([true, false])
    const suggested = (owner: number) =>
      books()
        .search('boo')
        .within('lists')
        .where([{ tags: 'c' }, { owner }])
        .getSuggestions()
    expect([await suggested(99), await suggested(7)]).toEqual([['book'], []])
  })

  test('JsonContains works where find() takes it', async () => {
    const keys = search('none')
      .where({ details: JsonContains({ year: 2016 }) })
      .getKeys()
    if (database.family === 'postgres') expect(await keys).toEqual([1])
    else await expect(keys).rejects.toEqual(searchError('INVALID_FILTER', 'nested object'))
  })

  test('a pattern with many wildcards is tried once', async () => {
    await books().save({ id: 4, tags: ['a'.repeat(5000)], notes: ['100%', 'a_b'] })
    const keysOf = (where: object) => search('all').where(where).getKeys()
    expect(await keysOf({ tags: Like(`${'%a_'.repeat(300)}%b`) })).toEqual([])
    expect(await keysOf({ tags: Like('%a_'.repeat(300)) })).toEqual([4])
    expect([await keysOf({ notes: Like('%\\%') }), await keysOf({ notes: Like('\\_') })]).toEqual([[4], []])
    await books().delete(4)
  })
})
