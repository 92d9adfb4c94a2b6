import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable, type Language, type SearchOptions } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { longText, noteEntity, useSearchable, type Note } from '../support/search-source'
import cases from './cases.json'
import everydayCases from './everyday.json'
import guessCases from './guesses.json'
import moreCases from './more-cases.json'
import typedCases from './typed.json'

interface Case {
  kind: string
  /** An object has a title of weight 3. */
  documents: (string | { title: string; body: string })[]
  query: string
  options?: SearchOptions<keyof Note>
  language?: Language
  synonyms?: string[][]
  html?: boolean
  /** The exact set of ids found. */
  only?: number[]
  first?: number
  /** All ids found, best first. */
  order?: number[]
  highlight?: string
  suggestion?: string
}

const all = [...cases, ...moreCases, ...typedCases, ...everydayCases, ...guessCases] as Case[]

describeEachDatabase('text as people type it', (database) => {
  const hasTitles = ({ documents }: Case) => typeof documents[0] !== 'string'
  const settingOf = (one: Case) => JSON.stringify([one.language, one.html, one.synonyms, hasTitles(one)])
  const entityFor = (one: Case, name: string): EntitySchema => {
    const { language, synonyms, html } = one
    if (!hasTitles(one)) return noteEntity(database, { language, synonyms }, { html })
    const columns = {
      id: { type: Number, primary: true },
      title: longText(database),
      body: longText(database),
    }
    const Page = new EntitySchema<{ id: number; title: string; body: string }>({ name, columns })
    defineSearchable(Page, { language, synonyms, fields: { title: { weight: 3 }, body: true } })
    return Page
  }
  const settings = new Map(all.map((one) => [settingOf(one), one]))
  const entities = new Map([...settings].map(([setting, one], i) => [setting, entityFor(one, `page_${i}`)]))
  const dataSource = useSearchable(database, [...entities.values()])

  test.each(all)('$kind: $query', async (one) => {
    const notes = searchable(dataSource().getRepository(entities.get(settingOf(one))!))
    await notes.createQueryBuilder().delete().execute()
    await notes.insert(
      one.documents.map((text, i) => ({ id: i + 1, ...(typeof text === 'string' ? { text } : text) })),
    )

    const search = notes.search(one.query, one.options)
    const hits = await search.highlight().getHits()
    const found = {
      only: hits.map(({ key }) => key).sort(),
      first: hits[0]?.key,
      order: hits.map(({ key }) => key),
      highlight: hits[0]?.highlights?.text,
      suggestion: one.suggestion && (await search.getSuggestions(1))[0],
    }
    expect(found).toMatchObject(Object.fromEntries(Object.entries(one).filter(([name]) => name in found)))
  })
})
