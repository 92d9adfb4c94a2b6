import fc from 'fast-check'
import { describeEachDatabase } from '../support/each-database'
import { anyWhere, BOOKS, keysPassing, ON_LISTS, ON_TABLES } from './filter-model'
import { drivenBy, EACH_SIDE } from './filter-sides'
import { INDEXES, useLibrary, type IndexName } from './library'

describeEachDatabase('random trees of filters', (database) => {
  const { books, search } = useLibrary(database, BOOKS)
  const parameters = { seed: 3, numRuns: Number(process.env.PROPERTY_RUNS ?? 120) }
  const anySide = fc.constantFrom(...EACH_SIDE)
  const indexes = Object.keys(INDEXES) as IndexName[]

  test('keep the rows that a model keeps, whichever fields are standalone and whichever side drives', async () => {
    const anyWheres = fc.array(anyWhere([...ON_TABLES, ...ON_LISTS]), { minLength: 1, maxLength: 2 })
    const property = fc.asyncProperty(anyWheres, fc.nat(2), anySide, (wheres, ending, side) =>
      drivenBy(side, async () => {
        const expected = keysPassing(wheres)
        for (const index of indexes) {
          const narrowed = wheres.reduce((builder, where) => builder.where(where.build()), search(index))
          if (ending === 0) expect([index, await narrowed.getKeys()]).toEqual([index, expected])
          else if (ending === 1) expect([index, await narrowed.getCount()]).toEqual([index, expected.length])
          else
            expect([index, await narrowed.orderBy('id', 'desc').take(5).getKeys()]).toEqual([
              index,
              expected.toReversed().slice(0, 5),
            ])
        }
      }),
    )
    await fc.assert(property, parameters)
  })

  test('keep the rows that find() keeps', async () => {
    const anyPortable = anyWhere(ON_TABLES).filter(({ isPortable }) => isPortable)
    const property = fc.asyncProperty(anyPortable, anySide, async (where, side) => {
      const found = (await books().find({ where: where.build(), order: { id: 'ASC' } })).map(({ id }) => id)
      for (const index of indexes)
        expect([index, await drivenBy(side, () => search(index).where(where.build()).getKeys())]).toEqual([
          index,
          found,
        ])
    })
    await fc.assert(property, { ...parameters, numRuns: parameters.numRuns / 2 })
  })
})
