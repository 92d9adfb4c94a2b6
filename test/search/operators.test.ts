import { searchable, type SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'
import { BLOG, Post } from './blog'

type Options = SearchOptions<'title' | 'body'>

const INVOICES = ['invoice paid', 'invoice due', 'tax invoice and receipt', 'tax paid', 'android notes']

describeEachDatabase('operators in a query', (database) => {
  const dataSource = useSearchable(database, BLOG)
  const posts = () => searchable(dataSource().getRepository(Post))
  const found = async (text: string, options?: Options) =>
    (await posts().search(text, options).getKeys()).sort()
  beforeAll(() => posts().save(INVOICES.map((body, i) => ({ id: i + 1, body }))))

  test.each<[string, Options, number[]]>([
    ['invoice NOT paid', {}, [2, 3]],
    ['invoice not paid', {}, [1, 2, 3, 4]],
    ['invoice NOT paid', { syntax: false }, [1, 2, 3, 4]],
    ['tax invoice NOT paid', {}, [2, 3]],
    ['invoice AND NOT paid', {}, [2, 3]],
    ['invoice AND -paid', {}, [2, 3]],
    ['tax AND invoice OR due', {}, [2, 3]],
    ['tax AND (invoice OR due)', {}, [3]],
    ['tax AND(invoice OR due)', {}, [3]],
    ['tax　AND　（invoice OR due）', {}, [3]],
    ['tax OR invoice NOT paid', {}, [2, 3, 4]],
    ['(tax OR invoice)NOT(paid)', {}, [2, 3]],
    ['due tax AND paid', {}, [2, 4]],
    ['due tax AND paid', { match: 'all' }, []],
    ['invoice -(paid OR due)', {}, [3]],
    ['invoice -(tax receipt paid)', {}, [2]],
    ['invoice -(tax paid)', { match: 'all' }, [1, 2, 3]],
    ['invoice -(due and paid)', {}, [3]],
    ['(due and paid) AND invoice', {}, [1, 2]],
    ['invoice NOT (tax NOT receipt)', {}, [1, 2, 3]],
    ['invoice (NOT paid)', {}, [2, 3]],
    ['invoice AND (paid OR NOT tax)', {}, [1, 2]],
    ['+(paid due) tax', {}, [1, 2, 4]],
    ['body:(paid OR due) title:(tax)', {}, [1, 2, 4]],
    ['invioce AND (taxes OR du)', {}, [2, 3]],
    ['invoice NOT piad', {}, [1, 2, 3]],
    ['"invoice AND receipt"', {}, [3]],
    ['NOT paid', {}, []],
    ['NOT paid', { blank: 'all' }, [2, 3, 5]],
    ['-(tax AND paid)', { blank: 'all' }, [1, 2, 3, 5]],
    ['tax OR NOT invoice', {}, [3, 4]],
    ['tax OR NOT invoice', { blank: 'all' }, [3, 4, 5]],
    ['zebra OR NOT invoice', { blank: 'all' }, [4, 5]],
    ['NOT', {}, [5]],
    ['NOT()', {}, [5]],
  ])('AND, NOT and brackets: %s with %j', async (text, options, expected) => {
    expect(await found(text, options)).toEqual(expected)
  })

  test.each([
    ['invoice AND', 'invoice'],
    ['invoice NOT', 'invoice'],
    ['invoice OR', 'invoice'],
    ['invoice AND NOT (', 'invoice'],
    ['invoice AND ()', 'invoice'],
    ['invoice AND (tax', 'invoice AND tax'],
    ['invoice AND ( tax OR', 'invoice AND tax'],
    ['invoice AND tax)', 'invoice AND tax'],
    ['invoice AND ? tax', 'invoice AND tax'],
    ['invoice(s) NOT paid', 'invoice s -paid'],
    ['tax() AND paid()', 'tax AND paid'],
  ])('the half-typed or untidy %s finds what %s does', async (text, tidy) => {
    for (const options of [{}, { match: 'all' }, { ranking: 'classic' }] as const)
      expect(await found(text, options)).toEqual(await found(tidy, options))
  })

  test('a word under NOT is neither marked nor explained', async () => {
    const search = posts().search('invoice NOT (paid AND tax)')
    const hits = await search.highlight().getHits()
    expect(hits.find(({ key }) => key === 1)!.highlights!.body).toBe('<mark>invoice</mark> paid')
    expect((await search.explain(1)).terms.map(({ word }) => word)).toEqual(['invoice'])
  })

  test.each([
    ['tax AND re', ['tax AND receipt']],
    ['due AND re', []],
    ['invioce AND (paid AND ta', []],
    ['(invioce NOT paid) AND ta', ['(invoice NOT paid) AND tax']],
    ['due OR (tax AND pa)', ['due OR (tax AND paid)']],
    ['tax AND zzz', []],
    ['title:(zzz) due', ['due']],
    ['invoice AND', ['invoice AND']],
  ])('suggestions for %s keep to its operators', async (text, expected) => {
    expect(await posts().search(text).getSuggestions()).toEqual(expected)
  })

  test('brackets nest 32 deep, and no deeper', async () => {
    const nested = (depth: number) => `${'invoice AND (zebra OR '.repeat(depth)}due${')'.repeat(depth)}`
    expect(await found(nested(32))).toEqual([2])
    await expect(found(nested(33))).rejects.toEqual(searchError('QUERY_TOO_LARGE', '32 deep'))
    expect(await found(`invoice AND ${'('.repeat(5000)}due`)).toEqual([2])
  })
})
