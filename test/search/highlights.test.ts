import fc from 'fast-check'
import { Column, Entity, ManyToOne, PrimaryColumn, type SelectQueryBuilder } from 'typeorm'
import {
  Searchable,
  searchable,
  SearchField,
  StandaloneField,
  type HighlightOptions,
  type SearchBuilder,
} from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'
import { Tag, useBlog } from './blog'

describeEachDatabase('highlights', (database) => {
  const { dataSource, posts, given } = useBlog(database)
  const highlights = async (text: string, options?: HighlightOptions) =>
    (await posts().search(text).highlight(options).getHits())[0].highlights!

  test('are keyed by field, relations included, and escaped', async () => {
    const tags = await dataSource().manager.save(Tag, [
      { id: 1, name: 'foxes' },
      { id: 2, name: '<hens>' },
    ])
    await given({ title: 'Fox & <b>hen</b>', body: '<p>No <i>match</i> &amp; more</p>', tags })
    expect(await highlights('fox')).toEqual({
      title: '<mark>Fox</mark> &amp; &lt;b&gt;hen&lt;/b&gt;',
      body: 'No match &amp; more',
      tags: '<mark>foxes</mark>, &lt;hens&gt;',
    })
  })

  test.each([
    ['run', 'The [running] television of a [runway]'],
    ['runing', 'The [running] television of a runway'],
    ['tv', 'The running [television] of a runway'],
    ['the television', 'The running [television] of a runway'],
    ['"of a runway"', 'The running television [of] [a] [runway]'],
    ['television -zebra', 'The running [television] of a runway'],
  ])('mark what %s matched', async (text, body) => {
    await given('The running television of a runway')
    expect(await highlights(text, { before: '[', after: ']' })).toMatchObject({ body })
  })

  test('a snippet is the stretch with the most different words', async () => {
    await given({ title: 'a b c d e f', body: 'fox one two three four five red fox six seven eight nine' })
    expect(await highlights('red fox', { snippetWords: 4 })).toMatchObject({
      title: 'a b c d…',
      body: '…five <mark>red</mark> <mark>fox</mark> six…',
    })
  })

  const filler = (count: number) => Array.from({ length: count }, (_, i) => `w${i}`).join(' ')
  const SQUARE = { before: '[', after: ']' }

  test.each(['"red wine"', '"red wine" paint shelf'])('the snippet for %s shows the phrase', async (text) => {
    await given(`Red paint near the wine shelf ${filler(30)} We pour red wine here`)
    expect((await highlights(text, { snippetWords: 8, ...SQUARE })).body).toBe(
      '…w27 w28 w29 We pour [red] [wine] here',
    )
  })

  test('further snippets show further words first, and come in the order of the text', async () => {
    await given(`hen ${filler(9)} red fox ${filler(9)} red fox ${filler(40)}`)
    const snippets = async (count: number) =>
      (await highlights('red fox hen', { snippetWords: 4, snippets: count, ...SQUARE })).body
    expect(await snippets(1)).toBe('…w8 [red] [fox] w0…')
    expect(await snippets(2)).toBe('[hen] w0 w1 w2…w8 [red] [fox] w0…')
    expect(await snippets(9)).toBe('[hen] w0 w1 w2…w8 [red] [fox] w0…w8 [red] [fox] w0…')
    expect((await highlights('hen', { snippets: 2 })).body).toBe(
      (await highlights('hen', { snippetWords: 20 })).body,
    )
  })

  test('any snippets are stretches of the text, and show as many matches as they can', async () => {
    const anyWords = fc.array(fc.constantFrom('x', 'x', 'x', 'x', 'red', 'fox', 'hen'), {
      maxLength: 40,
      size: 'max',
    })
    const texts = fc.sample(anyWords, { seed: 1, numRuns: 25, unbiased: true })
    // Each word is followed by its number in punctuation, so that a stretch fits in few places.
    const tag = (i: number) => i.toString(2).replaceAll('0', '*').replaceAll('1', '~')
    await given(
      ...texts.map((kinds) => ({
        title: 'fox',
        body: kinds.map((kind, i) => `${kind} ${tag(i)}`).join(' '),
      })),
    )
    const bodiesWith = async (options: HighlightOptions) =>
      (
        await posts()
          .search('red fox hen')
          .orderBy('id')
          .highlight({ ...options, ...SQUARE })
          .getHits()
      ).map((hit) => hit.highlights!.body)
    const wholes = await bodiesWith({})
    expect(wholes).toHaveLength(texts.length)
    const matches = (words: string[]) => words.filter((word) => word !== 'x')
    const different = (words: string[]) => new Set(matches(words)).size

    const anySize = fc.integer({ min: 1, max: 6 })
    const property = fc.asyncProperty(anySize, anySize, async (size, count) => {
      for (const [n, body] of (await bodiesWith({ snippetWords: size, snippets: count })).entries()) {
        const [kinds, stretches, shown] = [
          texts[n],
          body.split('…').filter(Boolean),
          body.match(/[a-z]+/g) ?? [],
        ]
        let position = 0
        for (const stretch of stretches)
          expect((position = wholes[n].indexOf(stretch, position))).not.toBe(-1)
        expect(stretches.length).toBeLessThanOrEqual(count)
        expect(shown.length).toBeLessThanOrEqual(size * count)

        const best = Math.max(0, ...kinds.map((_, i) => different(kinds.slice(i, i + size))))
        expect(different(shown)).toBeGreaterThanOrEqual(Math.min(best + count - 1, different(kinds)))
        expect(matches(shown).length).toBeGreaterThanOrEqual(Math.min(count, matches(kinds).length))
      }
    })
    await fc.assert(property, { seed: 26, numRuns: Number(process.env.PROPERTY_RUNS ?? 10) })
  })

  test('offsets count in the whole visible text, whatever the snippets show', async () => {
    const tags = await dataSource().manager.save(Tag, [
      { id: 1, name: 'hens' },
      { id: 2, name: 'foxes' },
    ])
    await given({ title: 'Owl', body: '<p>😀 A <b>fo</b>x &amp; another fox</p>', tags })
    const search = posts().search('fox')
    const [{ offsets }] = await search.highlight({ offsets: true, snippetWords: 1 }).getHits()
    const text = '😀 A fox & another fox'
    expect(offsets).toEqual({
      title: [],
      body: [text.indexOf('fox'), text.lastIndexOf('fox')].map((start) => ({ start, end: start + 3 })),
      tags: [{ start: 'hens, '.length, end: 'hens, foxes'.length }],
    })
    expect((await search.highlight().getHits())[0]).not.toHaveProperty('offsets')
  })
})

@Entity()
class Doctor {
  @PrimaryColumn() id: number
  @Column() name: string
  @Column({ select: false }) phone: string
}

@Entity()
@Searchable()
class Patient {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @Column() @SearchField() notes: string
  @Column({ select: false }) @SearchField() diagnosis: string
  @Column({ type: 'simple-json', select: false }) @SearchField({ paths: ['drug'] }) record: object
  @Column({ select: false }) passwordHash: string
  @Column({ select: false }) @StandaloneField() ward: string
  @ManyToOne(() => Doctor) @SearchField({ paths: ['name', 'phone'] }) doctor: Doctor

  @SearchField() get chart(): string {
    return `treated for ${this.diagnosis}`
  }

  @SearchField() get summary(): string {
    return `about ${this.notes}`
  }
}

describeEachDatabase('text that the query does not select', (database) => {
  const dataSource = useSearchable(database, [Doctor, Patient])
  const patients = () => searchable(dataSource().getRepository(Patient))
  const highlights = async (search: SearchBuilder<Patient>, options?: HighlightOptions) =>
    (await search.highlight({ before: '[', after: ']', ...options }).getHits())[0].highlights
  beforeAll(async () => {
    const doctor = await dataSource().manager.save(Doctor, { id: 1, name: 'Who', phone: '555' })
    const secrets = { diagnosis: 'gout', record: { drug: 'opium' }, passwordHash: 'x', ward: 'east' }
    await patients().save({ id: 1, name: 'Ada', notes: 'late', doctor, ...secrets })
  })

  test('a select: false column comes only if the search names its field, and it has a match', async () => {
    const open = { name: '[Ada]', notes: 'late', summary: 'about late', doctor: 'Who' }
    const fields = ['name', 'notes', 'summary', 'doctor', 'diagnosis', 'chart', 'record'] as const
    for (const text of ['ada', 'ada gout opium 555', 'ada diagnosis:gout chart:gout doctor:555'])
      expect(await highlights(patients().search(text))).toEqual(open)
    expect(await highlights(patients().search('ada', { fields }))).toEqual(open)
    expect(await highlights(patients().search('ada gout opium 555', { fields }))).toEqual({
      ...open,
      diagnosis: '[gout]',
      chart: 'treated for [gout]',
      record: '[opium]',
      doctor: 'Who, [555]',
    })
  })

  test('weights name a field as a list does, and offsets come only for what is shown', async () => {
    const offsetsOf = async (search: SearchBuilder<Patient>) =>
      (await search.highlight({ offsets: true }).getHits())[0].offsets
    expect(await offsetsOf(patients().search('gout 555'))).toEqual({
      name: [],
      notes: [],
      summary: [],
      doctor: [],
    })
    expect(await offsetsOf(patients().search('gout', { fields: { diagnosis: 2 } }))).toEqual({
      diagnosis: [{ start: 0, end: 4 }],
    })
  })

  test('query() decides what comes', async () => {
    const selecting = (select: (builder: SelectQueryBuilder<Patient>) => unknown) =>
      highlights(patients().search('ada late').query(select))
    expect(await selecting((builder) => builder.select('Patient.name'))).toEqual({ name: '[Ada]' })
    expect(await selecting((builder) => builder.addSelect('Patient.diagnosis'))).toMatchObject({
      diagnosis: 'gout',
    })
    expect(await selecting((builder) => builder.leftJoin('Patient.doctor', 'd'))).toMatchObject({
      doctor: 'Who',
    })
    expect(
      await selecting((builder) => builder.leftJoin('Patient.doctor', 'd').addSelect('d.id')),
    ).not.toHaveProperty('doctor')
    expect(
      await selecting((builder) => builder.select('Patient.id').leftJoinAndSelect('Patient.doctor', 'd')),
    ).toEqual({ doctor: 'Who' })
  })

  test('fields that are named come, and no others', async () => {
    const search = patients()
      .search('ada late')
      .query((builder) => builder.select('Patient.id'))
    expect(await highlights(search, { fields: ['diagnosis', 'notes'] })).toEqual({
      diagnosis: 'gout',
      notes: '[late]',
    })
    expect(
      await highlights(patients().search('ada late', { fields: ['name'] }), { fields: ['notes'] }),
    ).toEqual({ notes: 'late' })
    await expect(highlights(search, { fields: ['passwordHash'] })).rejects.toEqual(
      searchError('UNKNOWN_FIELD', 'notes'),
    )
    await expect(highlights(search, { fields: [] })).rejects.toEqual(
      searchError('INVALID_ARGUMENT', 'at least one'),
    )
  })

  test('a field that is not searched shows in no suggestion or explanation', async () => {
    const search = patients().search('ada go', { fields: ['name'] })
    expect(JSON.stringify([await search.explain(1), await search.getSuggestions()])).not.toContain('gout')
  })

  test('a facet lists a select: false column only if it is a standalone field', async () => {
    const search = patients().search('ada')
    for (const field of ['passwordHash', 'diagnosis'] as const)
      await expect(search.getFacets([field])).rejects.toEqual(
        searchError('INVALID_ARGUMENT', 'select: false'),
      )
    expect(await search.getFacets(['ward'])).toEqual({ ward: [{ value: 'east', count: 1 }] })
  })
})
