import { inspect } from 'node:util'
import fc from 'fast-check'
import { DataSource, EntitySchema } from 'typeorm'
import * as main from '../../src'
import * as cte from '../../src/cte'
import { Article, at } from '../meaning/articles'
import { Product, SHOP } from '../storefront/shop'
import { usePrinted } from '../support/console'
import { describeEachDatabase } from '../support/each-database'
import { REQUEST_VALUES, requestValue } from '../support/request-values'
import { useSearchable } from '../support/search-source'

const { defineSearchable, searchable, searchAll, SearchError, withSearch } = main
const { compileCte, union, unionAll, withCte } = cte

/** Calls that each put `value` in one place, by that place's name. */
type Calls = Record<string, (value: any) => unknown>

/** One call with `value` for the whole object of options, and one for each option. */
function withOptions(
  name: string,
  options: string,
  call: (given: any) => unknown,
  others: object = {},
): Calls {
  const each = options
    .split(' ')
    .map((option) => [`${name} ${option}`, (value: unknown) => call({ ...others, [option]: value })])
  return { [`${name} options`]: call, ...Object.fromEntries(each) }
}

async function foreignErrorOf(call: () => unknown): Promise<string | undefined> {
  try {
    await call()
    return undefined
  } catch (error) {
    return error instanceof SearchError ? undefined : String(error)
  }
}

function testCalls(calls: Calls, names: string[], numRuns: number): void {
  test('each value in each place is taken, or refused with a SearchError', async () => {
    const failures: string[] = []
    for (const [name, call] of Object.entries(calls)) {
      for (const value of REQUEST_VALUES) {
        const error = await foreignErrorOf(() => call(value))
        if (error) failures.push(`${name} = ${inspect(value, { maxStringLength: 20 })}: ${error}`)
      }
    }
    expect(failures).toEqual([])
  })

  test('and so is a nested one', () =>
    fc.assert(
      fc.asyncProperty(fc.constantFrom(...Object.keys(calls)), requestValue(names), async (name, value) => {
        expect(await foreignErrorOf(() => calls[name](value))).toBeUndefined()
      }),
      { seed: 23, numRuns },
    ))
}

const Ticket = new EntitySchema<{ id: string; day: Date; text: string }>({
  name: 'ticket',
  columns: {
    id: { type: 'uuid', primary: true, generated: 'uuid' },
    day: { type: Date, primary: true },
    text: { type: String },
  },
})
defineSearchable(Ticket, { fields: ['text'] })

const SEARCH_OPTIONS = 'match prefix prefixMinLength typos syntax fields ranking signal blank'

describeEachDatabase('a value from a request', (database) => {
  usePrinted()
  const dataSource = useSearchable(database, [...SHOP, Ticket, Article])
  const products = (): any => searchable(dataSource().getRepository(Product))
  const tickets = (): any => searchable(dataSource().getRepository(Ticket))
  const articles = (): any => searchable(dataSource().getRepository(Article))
  const search = (text: unknown = 'oak', options?: unknown) =>
    products().search(text, options).where('shop', 'a')
  const list = () => dataSource().createQueryBuilder(Product, 'p')
  const withOne = () => withCte(list()).withExpression('one', 'SELECT 1 AS id')
  const day = new Date(2020, 0, 1)
  const id = '00000000-0000-4000-8000-000000000001'
  beforeAll(async () => {
    await products().save([1, 2].map((id) => ({ id, name: 'oak desk', price: id, brand: 'b', addedAt: day })))
    await tickets().insert({ id, day, text: 'oak' })
    await articles().insert({ id: 1, title: 'oak', embedding: at(0) })
  })

  const calls: Calls = {
    text: (value) => products().search(value).where('shop', 'a').highlight().getHits(),
    'text to suggest': (value) => search(value).getSuggestions(),
    ...withOptions('search', SEARCH_OPTIONS, (options) => search('oak de', options).getCount()),
    ...withOptions('ranking', 'idfWeight termFrequencyWeight', (ranking) =>
      search('oak', { ranking }).getKeys(),
    ),
    'search field': (value) => search('oak', { fields: [value] }).getCount(),
    'weight of a field': (name) => search('oak', { fields: { name } }).getKeys(),
    similar: (value) => products().similar(value).getKeys(),
    'similar options': (value) => products().similar(1, value).getKeys(),
    ...withOptions('similar key', 'id day', (key) => tickets().similar(key).getKeys(), { id, day }),
    explain: (value) => search().explain(value),
    ...withOptions('explain key', 'id day', (key) => tickets().search('oak').explain(key), { id, day }),
    orderBy: (value) => search().orderBy(value).getKeys(),
    'orderBy direction': (value) => search().orderBy('price', value).getKeys(),
    boost: (value) => search().boost(value).getKeys(),
    ...withOptions('boost', 'weight halfLife equals', (options) =>
      search().boost('price', options).getKeys(),
    ),
    ...withOptions('boost by date', 'origin', (options) => search().boost('addedAt', options).getKeys(), {
      halfLife: 1,
    }),
    'nearest field': (value) => articles().search('oak').nearest(value, at(0)).getKeys(),
    'nearest vector': (value) => articles().search('oak').nearest('embedding', value).getKeys(),
    'nearest component': (value) => articles().search('').nearest('embedding', [1, 0, value]).getKeys(),
    ...withOptions('nearest', 'weight candidates minSimilarity', (options) =>
      articles().search('oak').nearest('embedding', at(0), options).getHits(),
    ),
    distinctBy: (value) => search().distinctBy(value).getKeys(),
    within: (value) => search().within(value).getKeys(),
    ...withOptions('relations', 'maker', (relations) => search().relations(relations)),
    take: (value) => search().take(value).paginate(),
    skip: (value) => search().skip(value).getOne(),
    'take of a stream': (value) => search().take(value).stream().next(),
    'take by a column': (value) => search().orderBy('stock').take(value).skip(value).getKeys(),
    ...withOptions('paginate', 'page perPage', (options) => search().paginate(options)),
    ...withOptions('simplePaginate', 'page perPage', (options) =>
      search().orderBy('stock').simplePaginate(options),
    ),
    ...withOptions('highlight', 'fields before after snippetWords snippets offsets', (options) =>
      search().highlight(options).getHits(),
    ),
    getFacets: (value) => search().getFacets(value),
    'getFacets field': (value) => search().getFacets([value]),
    ...withOptions('getFacets', 'limit multiSelect', (options) =>
      search().getFacets(['brand', 'colour'], options),
    ),
    getRangeFacet: (value) => search().getRangeFacet(value, [1]),
    'getRangeFacet bounds': (value) => search().getRangeFacet('price', value),
    'getRangeFacet bound': (value) => search().getRangeFacet('addedAt', [value]),
    ...withOptions('getRangeFacet', 'multiSelect', (options) =>
      search().getRangeFacet('price', [1], options),
    ),
    getSuggestions: (value) => search('oa').getSuggestions(value),
    applyTo: (value) => search().applyTo(value),
    query: (value) => search().query(value).getKeys(),
    'searchAll source': (value) => searchAll(value, [Ticket], 'oak').getKeys(),
    'searchAll entities': (value) => searchAll(dataSource(), value, 'oak').paginate(),
    'searchAll entity': (value) => searchAll(dataSource(), [value], 'oak').getKeys(),
    'searchAll text': (value) => searchAll(dataSource(), [Ticket], value).getKeys(),
    'searchAll options': (value) => searchAll(dataSource(), [Ticket], 'oak', value).getKeys(),
    dropSearchIndex: (value) => main.dropSearchIndex(dataSource(), value),
    ...withOptions('startSearchWorker', 'intervalMs onError onDrain', (options) =>
      main.startSearchWorker(dataSource(), options).stop(),
    ),
    'withCte options': (value) => withCte(list(), value),
    'withCte dialect': (value) => withCte(list(), { dialect: value }),
    'expression name': (value) => withCte(list()).withExpression(value, 'SELECT 1').getQuery(),
    'expression body': (value) => withCte(list()).withRecursiveExpression('e', value).getQuery(),
    'expression columns': (value) =>
      withCte(list()).withMaterializedExpression('e', 'SELECT 1', value).getQuery(),
    'cycle columns': (value) => cycling(value, {}),
    ...withOptions('cycle', 'columns markColumn pathColumn', (options) => cycling('id', options)),
    recursionLimit: (value) => withOne().recursionLimit(value).getQuery(),
    // Any text may be a table's name, which only the database can refuse.
    'insertUsing target': (value) => typeof value === 'string' || withOne().insertUsing(value, ['id'], 'one'),
    'insertUsing columns': (value) => withOne().insertUsing(Ticket, value, 'one'),
    ...withOptions('verifyIndex', 'repair', (options) => tickets().verifyIndex(options)),
    ...withOptions('unindex', 'where', (options) => tickets().unindex(options)),
    ...withOptions('reindex', 'where onProgress', (options) => tickets().reindex(options)),
    ...withOptions('reindex where', 'id name addedAt maker', (where) => products().reindex({ where })),
  }

  function cycling(columns: any, options: any) {
    const body = unionAll('SELECT 1 AS id', 'SELECT id FROM e')
    return withCte(list()).withRecursiveExpressionAndCycleDetection('e', body, columns, options).getQuery()
  }

  testCalls(
    calls,
    ['id', 'day', 'name', 'price', 'stock', 'maker', 'labels.name', 'where', 'fields', 'oak'],
    1000,
  )
})

describe('a value for a function that needs no database', () => {
  const schema = () => new EntitySchema<any>({ name: 'unused', columns: {} })
  const expression = { name: 'e', body: 'SELECT :id AS id' }
  const statement = {
    dialect: 'postgres',
    expressions: [expression],
    statement: 'SELECT 1',
    parameters: { id: 1 },
  }
  const compile = (parts: object) => compileCte({ ...statement, ...parts } as any)
  const recursive = { name: 'e', body: unionAll('SELECT 1 AS id', 'SELECT id FROM e') }
  const exported = Object.entries<unknown>({ ...main, ...cte }).filter(
    // Constructors take no argument of a user's, and a tag takes only a template.
    ([name]) => !['SearchError', 'SearchIndex', 'sql'].includes(name),
  )
  const calls: Calls = {
    ...Object.fromEntries(
      exported.map(([name, call]) => [name, (value: unknown) => (call as Calls[string])(value)]),
    ),
    'withSearch type': (type) => withSearch({ type }),
    ...withOptions(
      'withSearch',
      'tablePrefix transactionAttempts sync indexDataSource defaults limits whenOutdated',
      (settings) => withSearch({ type: 'postgres' }, settings),
    ),
    'withSearch limit': (queryWords) => withSearch({ type: 'postgres' }, { limits: { queryWords } }),
    ...withOptions(
      'Searchable',
      'name language tokenizer stemmer stopWords synonyms when defaults',
      (options) => {
        const entity = new EntitySchema<any>({
          name: 'note',
          columns: { id: { type: Number, primary: true } },
        })
        main.Searchable(options)
        defineSearchable(entity, { ...options, fields: ['id'] })
        return (new DataSource(withSearch({ type: 'sqljs', entities: [entity] })) as any).buildMetadatas()
      },
    ),
    ...withOptions('synonym', 'from to', (one) => main.Searchable({ synonyms: [one] }), {
      from: 'a',
      to: ['b'],
    }),
    ...withOptions('SearchField', 'weight typos html richText transform paths plainText', main.SearchField),
    ...withOptions('StandaloneField', 'scope paths plainText', main.StandaloneField),
    ...withOptions('VectorField', 'dimensions plainText', main.VectorField, { dimensions: 3 }),
    'defineSearchable entity': (value) => defineSearchable<any>(value, { fields: ['id'] }),
    ...withOptions(
      'defineSearchable',
      'fields standalone vectors',
      (definition) => defineSearchable(schema(), definition),
      { fields: ['id'] },
    ),
    'defineSearchable field': (id) => defineSearchable(schema(), { fields: { id }, standalone: { id } }),
    ...withOptions(
      'compileCte',
      'dialect expressions statement parameters recursionLimit',
      compileCte,
      statement,
    ),
    ...withOptions(
      'expression',
      'name body columns recursive materialized cycle',
      (one) => compile({ expressions: [one] }),
      expression,
    ),
    ...withOptions(
      'cycle',
      'columns markColumn pathColumn',
      (cycle) => compile({ expressions: [{ ...recursive, cycle }] }),
      { columns: 'id' },
    ),
    parameter: (id) => compile({ parameters: { id } }),
    'list parameter': (ids) => compile({ statement: 'SELECT :...ids', parameters: { id: 1, ids } }),
    'member of a union': (value) => compile({ statement: union('SELECT 1', value) }),
    'value of a template': (value) => compile({ statement: cte.sql`SELECT ${value}` }),
  }

  testCalls(calls, ['id', 'name', 'fields', 'body', 'columns', 'paths', 'type', 'SELECT 1'], 3000)
})
