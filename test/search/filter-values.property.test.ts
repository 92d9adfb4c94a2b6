import fc from 'fast-check'
import * as typeorm from 'typeorm'
import { EntitySchema, type EntityManager, type EntitySchemaColumnOptions } from 'typeorm'
import { defineSearchable, searchable, SearchError } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'

const UUID = '0b0e7c1e-5b1a-4a57-9d3c-6f2a8f1d2c3b'
type Columns = Record<string, [options: EntitySchemaColumnOptions, value: unknown]>

const lowerCase = { to: (text?: string) => text?.toLowerCase(), from: (text: string) => text }
const joined = { to: (items?: string[]) => items?.join(), from: (text: string | null) => text?.split(',') }
const COMMON: Columns = {
  word: [{ type: String }, 'a'],
  count: [{ type: Number }, 1],
  small: [{ type: 'smallint' }, 1],
  big: [{ type: 'bigint' }, '1'],
  price: [{ type: 'decimal', precision: 8, scale: 2 }, '1.50'],
  ratio: [{ type: 'real' }, 0.5],
  isOn: [{ type: Boolean }, true],
  day: [{ type: 'date' }, '2024-01-01'],
  moment: [{ type: Date }, new Date(Date.UTC(2024, 0, 1))],
  hour: [{ type: 'time' }, '09:30:00'],
  state: [{ type: 'simple-enum', enum: ['a', 'b'] }, 'a'],
  level: [{ type: 'simple-enum', enum: [1, 2] }, 1],
  tags: [{ type: 'simple-array' }, ['a']],
  facts: [{ type: 'simple-json' }, ['a', 1]],
  email: [{ type: String, transformer: lowerCase }, 'a'],
  notes: [{ type: String, transformer: joined }, ['a']],
}
const OWN: Record<string, Columns> = {
  sqlite: { bytes: [{ type: 'blob' }, Buffer.from('a')] },
  mssql: { token: [{ type: 'uniqueidentifier' }, UUID], cost: [{ type: 'money' }, 1] },
  mysql: {
    bytes: [{ type: 'varbinary', length: 8 }, Buffer.from('a')],
    data: [{ type: 'json' }, ['a']],
    flags: [{ type: 'set', enum: ['a', 'b'] }, ['a']],
    western: [{ type: String, charset: 'latin1' }, 'a'],
    era: [{ type: 'year' }, 2024],
  },
  postgres: {
    bytes: [{ type: 'bytea' }, Buffer.from('a')],
    token: [{ type: 'uuid' }, UUID],
    data: [{ type: 'jsonb' }, ['a']],
    instant: [{ type: 'timestamptz' }, new Date(0)],
    words: [{ type: 'text', array: true }, ['a']],
    counts: [{ type: 'int', array: true }, [1]],
    tokens: [{ type: 'uuid', array: true }, [UUID]],
    states: [{ type: 'enum', enum: ['a', 'b'], array: true }, ['a']],
    address: [{ type: 'inet' }, '10.0.0.1'],
    cost: [{ type: 'money' }, 1],
  },
}

const SCALARS: unknown[] = [
  ...[
    '',
    ' ',
    'a',
    '1',
    '-1',
    '1.5',
    '1e999',
    '1e-999',
    '9'.repeat(30),
    '9'.repeat(400),
    `0.${'1'.repeat(40)}`,
    '0x1',
    'NaN',
    'Infinity',
  ],
  ...[
    'true',
    'null',
    '\0',
    'a\0',
    '\ud800',
    '\udc00a',
    '🦊',
    '%',
    'a\\',
    "'",
    '?',
    ':a',
    '$1',
    '{',
    '[a]',
    '__proto__',
  ],
  ...[
    '2024-01-01',
    '2024-02-30',
    '0000-00-00',
    '2024-01-01 25:00:00',
    '2024-01-01 10:00:00.123456',
    '+275760-09-13',
    '-000001-01-01',
    '24:00',
    '99:99',
  ],
  ...[UUID, UUID.toUpperCase(), UUID.replaceAll('-', ''), `${UUID}0`],
  ...[0, -0, 1, 1.5, 2 ** 15, 2 ** 31, 2 ** 63, -1e39, 1e308, 5e-324, NaN, Infinity, -Infinity, 10n ** 40n],
  ...[
    true,
    false,
    null,
    undefined,
    new Date(NaN),
    new Date(8.64e15),
    new Date(-8.64e15),
    new Date(0),
    Buffer.from([0, 255]),
  ],
]
const {
  And,
  Any,
  ArrayContainedBy,
  ArrayContains,
  ArrayOverlap,
  Between,
  Equal,
  ILike,
  In,
  JsonContains,
  LessThan,
  Like,
  MoreThan,
  Not,
  Or,
} = typeorm
const OPERATORS: ((value: any) => unknown)[] = [
  ...[
    Any,
    ArrayContainedBy,
    ArrayContains,
    ArrayOverlap,
    Equal,
    ILike,
    In,
    JsonContains,
    LessThan,
    Like,
    MoreThan,
    Not,
  ],
  (value) => Between(value, value),
  (value) => And(Not(value), Or(Equal(value))),
]
const ODD_NAMES = ['', '.', '__proto__', 'constructor', 'toString', 'length', '0', 'a"b', '\0', '\ud800']

describeEachDatabase('the values that a request can bring, as filters', (database) => {
  const columns = Object.entries({ ...COMMON, ...OWN[database.family] })
  const names = columns.map(([name]) => name)
  const nullable = () =>
    Object.fromEntries(columns.map(([name, [options]]) => [name, { ...options, nullable: true }]))
  const values = Object.fromEntries(columns.map(([name, [, value]]) => [name, value]))
  const Part = new EntitySchema<any>({
    name: 'part',
    columns: { id: { type: 'uuid', primary: true, generated: 'uuid' }, ...nullable() },
  })
  const Thing = new EntitySchema<any>({
    name: 'thing',
    columns: { id: { type: Number, primary: true }, text: { type: String }, ...nullable() },
    relations: {
      main: { type: 'many-to-one', target: 'part' },
      parts: { type: 'many-to-many', target: 'part', joinTable: true },
    },
  })
  defineSearchable(Thing, { name: 'plain', fields: ['text'] })
  defineSearchable(Thing, {
    name: 'standalone',
    fields: ['text'],
    standalone: [...names, 'main', 'parts', 'parts.count'],
  })
  const dataSource = useSearchable(database, [Thing, Part])
  beforeAll(async () => {
    const part = await dataSource().manager.save(Part, { ...values })
    await dataSource().manager.save(Thing, { id: 1, text: 'fox', ...values, main: part, parts: [part] })
  })

  /** Each call is made in a transaction, which must still work afterwards. */
  async function expectNoDriverError(wheres: readonly any[], changesIndex: boolean): Promise<void> {
    const attempt = async (manager: EntityManager, where: any): Promise<void> => {
      const things = searchable(manager.getRepository(Thing))
      const calls: (() => Promise<unknown>)[] = ['plain', 'standalone'].map(
        (index) => () => things.search('fox').within(index).where(where).getCount(),
      )
      if (changesIndex)
        calls.push(
          () => things.unindex({ where }),
          () => things.reindex({ where }),
        )
      for (const call of calls) {
        const error: unknown = await call().then(
          () => undefined,
          (thrown: unknown) => thrown,
        )
        if (error !== undefined && !(error instanceof SearchError))
          expect({ where, error }).toEqual({ where, error: undefined })
      }
    }
    await dataSource().transaction(async (manager) => {
      for (const where of wheres) await attempt(manager, where)
      expect(await searchable(manager.getRepository(Thing)).search('fox').getCount()).toBe(1)
    })
  }

  test('each of them, on a column of each type, finds rows or is refused with a SearchError', async () => {
    // A list sends all the values that a column takes in one statement, so only the others need a call of their own.
    const takes = (where: object) =>
      searchable(dataSource().getRepository(Thing))
        .search('')
        .within('plain')
        .where(where)
        .getKeys()
        .then(
          () => true,
          (error: unknown) => !(error instanceof SearchError),
        )
    for (const name of [...names, 'main', 'parts']) {
      const wheres = []
      for (const operator of [Equal, MoreThan, Like] as ((value: any) => unknown)[]) {
        const taken = []
        for (const value of SCALARS) if (await takes({ [name]: operator(value) })) taken.push(value)
        wheres.push({ [name]: operator === Equal ? taken : taken.map(operator) })
      }
      await expectNoDriverError(wheres, true)
    }
  })

  test('so does any combination of them, under any name', async () => {
    const name = fc.oneof(
      { arbitrary: fc.constantFrom(...names), weight: 6 },
      { arbitrary: fc.constantFrom('id', 'main', 'parts'), weight: 2 },
      fc.constantFrom(...ODD_NAMES),
    )
    const field = fc.oneof(
      { arbitrary: name, weight: 3 },
      fc.tuple(fc.oneof(fc.constantFrom('main', 'parts', 'facts'), name), name).map((path) => path.join('.')),
    )
    const objectOf = (keys: fc.Arbitrary<string>, value: fc.Arbitrary<unknown>, minLength: number) =>
      fc
        .array(fc.tuple(keys, value), { minLength, maxLength: 2 })
        .map((entries) => Object.fromEntries(entries))
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        { arbitrary: fc.constantFrom(...SCALARS), weight: 4 },
        fc.array(tie('value'), { maxLength: 2 }),
        objectOf(name, tie('value'), 0),
        {
          arbitrary: fc
            .tuple(fc.constantFrom(...OPERATORS), tie('value'))
            .map(([operator, inner]) => operator(inner)),
          weight: 3,
        },
      ),
    }))
    const object = objectOf(field, value, 1)
    const anyWhere = fc.oneof({ arbitrary: object, weight: 8 }, fc.array(object, { maxLength: 2 }), value)
    const property = fc.asyncProperty(anyWhere, (where) => expectNoDriverError([where], true))
    await fc.assert(property, { seed: 4, numRuns: Number(process.env.PROPERTY_RUNS ?? 120), unbiased: true })
  })
})
