import {
  And,
  Column,
  DeleteDateColumn,
  Entity,
  In,
  JoinTable,
  LessThan,
  Like,
  ManyToMany,
  ManyToOne,
  MoreThan,
  Not,
  Or,
  PrimaryColumn,
} from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'

@Entity()
@Searchable()
class Node {
  @PrimaryColumn() id: number
  @Column({ default: 'fox' }) @SearchField() text: string
  @Column({ default: 1 }) @StandaloneField() price: number
  @Column({ default: 1 }) stock: number
  @Column({ type: 'simple-array', nullable: true }) @StandaloneField() tags: string[]
  @ManyToOne(() => Node) parent: Node | null
  @ManyToMany(() => Node) @JoinTable() links: Node[]
  @DeleteDateColumn() deletedAt: Date | null
}

const nested = (levels: number, wrap: (inner: any) => unknown, innermost: unknown): any =>
  Array.from({ length: levels }).reduce(wrap, innermost)

function cyclic(wrap: (inner: object) => object) {
  const inner = {}
  return Object.assign(inner, wrap(inner))
}

describeEachDatabase('large and deep filters', (database) => {
  const dataSource = useSearchable(database, [Node])
  const nodes = () => searchable(dataSource().getRepository(Node))
  const keysOf = (where: any) => nodes().search('fox').where(where).getKeys()
  beforeAll(() =>
    nodes().save([
      { id: 1, tags: ['a'] },
      { id: 2, stock: 2, parent: { id: 1 } },
    ]),
  )

  // Long enough that a search in quadratic time would outlast the test's timeout.
  test.each([`${'1'.repeat(1_000_000)}x`, `1${'0'.repeat(1_000_000)}1`, `${' '.repeat(1_000_000)}1 x`])(
    '%#: a long text that is nearly a number is read in one pass',
    async (text) => {
      for (const field of ['price', 'stock'])
        await expect(keysOf({ [field]: text })).rejects.toEqual(searchError('INVALID_FILTER', 'integer'))
      expect(await keysOf({ tags: text })).toEqual([])
    },
  )

  test.each<[string, () => unknown, string]>([
    ['too many values', () => ({ price: In(new Array(100_001).fill(1)) }), 'limits.filterValues'],
    [
      'a list that doubles at each level',
      () => ({ price: nested(28, (inner) => [inner, inner], 1) }),
      'limits.filterValues',
    ],
    [
      'too many conditions',
      () => Array.from({ length: 1001 }, (_, stock) => ({ stock })),
      'limits.filterConditions',
    ],
    ['too much text', () => ({ text: 'a'.repeat(4_000_001) }), 'limits.filterLength'],
    ['deep lists', () => ({ price: nested(50_000, (inner) => [inner], 1) }), '32 levels'],
    ['deep operators', () => ({ stock: nested(50_000, (inner) => Not(inner), 1) }), '32 levels'],
    ['an object that holds itself', () => cyclic((parent) => ({ parent })), 'hold itself'],
    ['a long way', () => ({ [`${'parent.'.repeat(9)}id`]: 1 }), '8 relations'],
    ['a long name', () => ({ ['.'.repeat(100_000)]: 1 }), 'name of a field'],
    ['a long pattern', () => ({ text: Like('%'.repeat(1001)) }), 'pattern'],
  ])('%s: refused', async (_, where, cause) => {
    await expect(keysOf(where())).rejects.toEqual(searchError('QUERY_TOO_LARGE', cause))
    await expect(nodes().unindex({ where: where() as any })).rejects.toEqual(
      searchError('QUERY_TOO_LARGE', cause),
    )
  })

  test('the database takes a filter that is just within the limits', async () => {
    const branches = Array.from({ length: 500 }, (_, stock) => ({ stock, tags: Not('a') }))
    expect(await keysOf(branches)).toEqual([2])
    expect(
      await keysOf({ stock: nested(7, (inner) => And(MoreThan(0), Or(LessThan(0), inner)), 2) }),
    ).toEqual([2])
    expect(await keysOf(nested(8, (links) => ({ links }), { id: null }))).toEqual([1, 2])
    const denials = keysOf(nested(8, (inner) => ({ stock: MoreThan(0), links: Not(inner) }), { stock: 1 }))
    // Its SQLite is older, and reads fewer subqueries within each other.
    if (database.id === 'libsql')
      await expect(denials).rejects.toEqual(searchError('QUERY_TOO_LARGE', 'SQLite'))
    else expect(await denials).toEqual([1, 2])
  })

  test('more values than the database binds are refused', async () => {
    const keys = keysOf({ text: In(['fox', ...Array.from({ length: 66_000 }, String)]) })
    if (database.family === 'mysql') expect(await keys).toEqual([1, 2])
    else await expect(keys).rejects.toEqual(searchError('QUERY_TOO_LARGE', '@StandaloneField()'))
  })

  test('an entity that refers to itself stands for its key', async () => {
    const parent = nodes().create({ id: 1 })
    expect(await keysOf({ parent: Object.assign(parent, { parent }) })).toEqual([2])
  })

  test.each<[unknown, number[]]>([
    ['1.5', []],
    [LessThan('1.5'), [1]],
    [LessThan(Infinity), [1, 2]],
    [Not('9'.repeat(30)), [1, 2]],
  ])('%#: an integer column is compared with any number', async (stock, keys) => {
    expect(await keysOf({ stock })).toEqual(keys)
  })

  test('a soft-deleted related row is none to a search, and unindex() finds its rows as find() does', async () => {
    await nodes().softDelete(1)
    expect([await keysOf({ parent: 1 }), await keysOf({ parent: null })]).toEqual([[], [2]])
    await nodes().unindex({ where: { parent: In([1]) } })
    expect(await keysOf({})).toEqual([])
  })
})
