import { Column, Entity, ManyToOne, PrimaryColumn } from 'typeorm'
import { Searchable, searchable, SearchField } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { useSearchable } from '../support/search-source'

@Entity()
class Clinic {
  @PrimaryColumn() id: number
  @Column() town: string

  get sign(): string {
    return `${this.town} infirmary`
  }
}

@Entity()
class Nurse {
  @PrimaryColumn() id: number
  @Column({ select: false }) address: string
}

class Cover {
  @Column({ select: false, default: '' }) @SearchField() insurer: string
}

@Entity()
@Searchable({ defaults: { fields: ['notes', 'diagnosis', 'chart', 'cover.insurer', 'nurse', 'clinic'] } })
class Visit {
  @PrimaryColumn() id: number
  @Column() @SearchField() notes: string
  @Column({ select: false }) @SearchField() diagnosis: string
  @Column(() => Cover) cover: Cover
  @ManyToOne(() => Nurse) @SearchField({ paths: ['address'] }) nurse: Nurse
  @ManyToOne(() => Clinic) @SearchField({ paths: ['sign'] }) clinic: Clinic

  @SearchField() get chart(): string {
    return `chart ${this.diagnosis}`
  }
}

const SECRET = /psoriasis|lighthouse|medibank|limping/

describeEachDatabase('the words of a select: false field', (database) => {
  const dataSource = useSearchable(database, [Clinic, Nurse, Visit])
  const visits = () => searchable(dataSource().getRepository(Visit))
  beforeAll(async () => {
    const nurse = await dataSource().manager.save(Nurse, { id: 1, address: 'lighthouse' })
    const clinic = await dataSource().manager.save(Clinic, { id: 1, town: 'Leeds' })
    await visits().save([
      {
        id: 1,
        notes: 'early limp',
        diagnosis: 'psoriasis limping eczema',
        cover: { insurer: 'medibank' },
        nurse,
        clinic,
      },
      { id: 2, notes: 'early eczema leaflet', diagnosis: 'psoriasis' },
      { id: 3, notes: 'psalm', diagnosis: 'nothing' },
    ])
  })

  test.each([
    'pso',
    'psoriasos',
    'psoriasos early',
    'psor iasis early',
    'diagnosis:pso',
    'chart:pso',
    'ligh',
    'medi',
    'limpi',
  ])('are found by %s, and neither suggested nor explained', async (text) => {
    const search = visits().search(text)
    expect(await search.getKeys()).toContain(1)
    const { terms, score } = await search.explain(1)
    expect(terms.reduce((sum, term) => sum + term.score, 0)).toBeCloseTo(score)
    const shown = [terms, await search.getSuggestions(), await search.highlight().getHits()]
    expect(JSON.stringify(shown)).not.toMatch(SECRET)
  })

  test('leave the words of other fields to be suggested and explained', async () => {
    expect(await visits().search('ps').getSuggestions()).toEqual(['psalm'])
    expect(await visits().search('ecz').getSuggestions()).toEqual(['eczema'])
    expect(await visits().search('infir').getSuggestions()).toEqual(['infirmary'])
    expect(await visits().search('-psoriasis earl').getSuggestions()).toEqual([])
    expect((await visits().search('ecz').explain(2)).terms).toMatchObject([{ word: 'ecz', term: 'eczema' }])
    expect((await visits().search('ecz').explain(1)).terms).toMatchObject([{ word: 'ecz', term: '' }])
  })

  test('complete no word of a script without spaces, nor do rows outside the filters', async () => {
    const rows = [
      { id: 4, notes: '图书馆', diagnosis: '图画' },
      { id: 5, notes: '图片', diagnosis: '图案' },
    ]
    await visits().insert(rows)
    const suggestions = await visits().search('图').where('id', 4).getSuggestions()
    await visits().delete([4, 5])
    expect(suggestions).toEqual(['图书'])
  })

  test('come out where the search names their field', async () => {
    const search = visits().search('pso', { fields: ['diagnosis'] })
    expect(await search.getSuggestions()).toEqual(['psoriasis'])
    expect((await search.explain(1)).terms).toMatchObject([{ term: 'psoriasis' }])
  })

  test('make rows similar, and do not show why', async () => {
    const similar = visits().similar(1)
    const { terms } = await similar.explain(2)
    expect(terms.length).toBeGreaterThan(2)
    expect(terms.flatMap(({ word, term }) => [word, term]).filter(Boolean)).toEqual(['early', 'early'])
    const [{ highlights }] = await similar.highlight().getHits()
    expect(highlights!.notes).toBe('<mark>early</mark> eczema leaflet')
    const named = await visits()
      .similar(1, { fields: ['diagnosis'] })
      .explain(2)
    expect(named.terms).toMatchObject([{ word: 'psoriasis', term: 'psoriasis' }])
  })
})
