import { createHash } from 'node:crypto'
import fc from 'fast-check'
import {
  Between,
  EntitySchema,
  In,
  LessThan,
  MoreThanOrEqual,
  Not,
  type EntitySchemaColumnOptions,
} from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import type { TestDatabase } from '../support/databases'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { useThresholds } from '../support/thresholds'
import { drivenBy, EACH_SIDE } from './filter-sides'

/** Enough that keys are also compared by their hashes. The numbers above it have no row. */
const ROWS = 90

interface Kind {
  column: EntitySchemaColumnOptions
  /** The key of row `n`, and then other ways to write it, which some databases take for the same. */
  spellings(n: number): unknown[]
  isOrdered?: true
  /** The databases on which a filter by these keys is left to SQL. */
  needsSql?: TestDatabase['family'][]
}

const uuidOf = (n: number) =>
  createHash('md5')
    .update(String(n))
    .digest('hex')
    .replace(/^(.{8})(.{4}).(.{3}).(.{3})/, '$1-$2-4$3-8$4-')
const recased = (text: string) => [text, text.toUpperCase(), text.toLowerCase()]
const withPrefix = {
  to: (id: unknown) => (typeof id === 'string' ? Number(id.slice(3)) : id),
  from: (n: number) => `id-${n}`,
}

const kindsFor = ({ family }: TestDatabase): Record<string, Kind> => ({
  integer: {
    column: { type: Number },
    spellings: (n) => [9 * n - 300, String(9 * n - 300)],
    isOrdered: true,
  },
  bigint: {
    column: { type: 'bigint' },
    spellings: (n) => [String(2n ** 53n + BigInt(n - 40))],
    isOrdered: true,
  },
  prefixed: {
    column: { type: Number, transformer: withPrefix },
    spellings: (n) => [`id-${n}`],
    isOrdered: true,
  },
  uuid: { column: { type: 'uuid' }, spellings: (n) => recased(uuidOf(n)), needsSql: ['mysql'] },
  text: {
    column: { type: String },
    spellings: (n) => [...recased(n % 3 === 0 ? `${n}` : `Key,é ${n}`), `Key,é ${n} `, `0${n}`],
    needsSql: ['mysql', 'mssql'],
  },
  separator: {
    column: { type: String },
    spellings: (n) => [`${n}\x1f${n + 1}`],
    needsSql: ['mysql', 'mssql'],
  },
  collated: {
    column: { type: String, collation: { sqlite: 'NOCASE', postgres: 'C' }[family as string] },
    spellings: (n) => recased(`Key${n}`),
    needsSql: ['sqlite', 'postgres', 'mysql', 'mssql'],
  },
})

const anyNumber = fc.nat(ROWS + 5)
const anyKeys = fc.oneof(
  fc.array(fc.tuple(anyNumber, fc.nat(4)), { minLength: 1, maxLength: 4 }),
  fc.array(fc.tuple(anyNumber, fc.nat(4)), { minLength: 150, maxLength: 160 }),
)

describeEachDatabase('filters on the primary key', (database) => {
  useThresholds('usual', { segmentDocuments: 50 })
  const kinds = Object.entries(kindsFor(database))
  const entityOf = (name: string, key: Record<string, EntitySchemaColumnOptions>) => {
    const primary = Object.entries(key).map(([property, column]) => [property, { ...column, primary: true }])
    const columns = { ...Object.fromEntries(primary), text: { type: String }, n: { type: Number } }
    const entity = new EntitySchema<any>({ name, columns })
    defineSearchable(entity, { fields: ['text'] })
    return entity
  }
  const dataSource = useSearchable(database, [
    ...kinds.map(([name, { column }]) => entityOf(`by_${name}`, { id: column })),
    entityOf('by_pair', { shop: { type: 'uuid' }, line: { type: Number } }),
  ])
  const parameters = { seed: 5, numRuns: Number(process.env.PROPERTY_RUNS ?? 12) }

  async function filled(name: string, keyOf: (n: number) => object) {
    const rows = searchable(dataSource().getRepository<any>(`by_${name}`))
    await rows.insert(Array.from({ length: ROWS }, (_, n) => ({ ...keyOf(n), text: 'fox', n })))
    await rows.reindex()
    const numbersOf = (found: { n: number }[]) => found.map(({ n }) => n).sort((a, b) => a - b)
    const expectAsFind = async (side: (typeof EACH_SIDE)[number], where: () => object[]) => {
      // As raw rows, because on SQLite TypeORM takes large keys that round alike for one entity.
      const byFind = rows.createQueryBuilder('e').setFindOptions({ where: where() }).select('e.n', 'n')
      const expected = numbersOf(await byFind.getRawMany())
      const search = rows.search('fox').where(where())
      const found = await drivenBy(side, async () => [
        await search.getCount(),
        (await search.take(1).getKeys()).length,
      ])
      expect(found).toEqual([expected.length, Math.min(expected.length, 1)])
      expect(numbersOf(await drivenBy(side, () => search))).toEqual(expected)
    }
    const readsTable = async (where: object) => {
      const statements = await statementsOf(dataSource(), () => rows.search('fox').where(where).getKeys())
      return statements.some((text) => text.includes('search_candidate'))
    }
    return { expectAsFind, readsTable }
  }

  test.each(kinds)('mean what find() means: %s', async (name, { spellings, isOrdered, needsSql }) => {
    const { expectAsFind, readsTable } = await filled(name, (n) => ({ id: spellings(n)[0] }))
    const forms = ['in', 'not', 'equal', 'or', ...(isOrdered ? ['between', 'outside'] : [])]
    const property = fc.asyncProperty(
      fc.constantFrom(...EACH_SIDE),
      fc.constantFrom(...forms),
      anyKeys,
      (side, form, given) => {
        const keys = given.map(([n, spelling]) => spellings(n)[spelling] ?? spellings(n)[0])
        const [first, last] = [keys[0], keys.at(-1)]
        const wheres: Record<string, () => object[]> = {
          in: () => [{ id: In(keys) }],
          not: () => [{ id: Not(In(keys)) }],
          equal: () => [{ id: first }],
          or: () => [{ id: In(keys) }, { n: LessThan(7) }],
          between: () => [{ id: Between(first, last) }],
          outside: () => [{ id: LessThan(first) }, { id: MoreThanOrEqual(last) }],
        }
        return expectAsFind(side, wheres[form])
      },
    )
    await fc.assert(property, parameters)
    if (!needsSql?.includes(database.family))
      expect(await readsTable({ id: In([spellings(1)[0]]) })).toBe(false)
  })

  test('mean what find() means: a composite key', async () => {
    const keyOf = (n: number) => ({ shop: uuidOf(n % 7), line: n >> 1 })
    const { expectAsFind, readsTable } = await filled('pair', keyOf)
    const property = fc.asyncProperty(
      fc.constantFrom(...EACH_SIDE),
      fc.nat(3),
      anyKeys,
      (side, form, given) => {
        const keys = given
          .slice(0, 80)
          .map(([n, spelling]) => ({ ...keyOf(n), shop: recased(keyOf(n).shop)[spelling % 2] }))
        const wheres = [
          () => keys,
          () => [{ shop: keys[0].shop }],
          () => [{ shop: Not(keys[0].shop), line: In(keys.map(({ line }) => line)) }],
          () => [keys[0], { line: LessThan(keys[0].line) }],
        ]
        return expectAsFind(side, wheres[form])
      },
    )
    await fc.assert(property, parameters)
    expect([await readsTable({ line: 1 }), await readsTable({ n: 1 })]).toEqual([false, true])
  })
})
