import type { EntityManager, ObjectLiteral } from 'typeorm'
import { searchable } from '../../src'
import { Item, Remark, Tag } from './shop'

/** No two share a stem or a first letter. */
export const WORDS = ['fox', 'hen', 'owl', 'yak', 'elk', 'bat', 'cod', 'ram', 'gnu', 'pig', 'jay', 'doe']

const PRICES = [1, 2, 3, 4]

/** An entity's key, with all words that should find it. */
type Documents = [key: number | string, words: string[]][]

export interface Answers {
  /** For each word, the keys of the items, the tags and the remarks that have it. */
  keys: Record<string, unknown[][]>
  counts: number[]
  prices: number[]
}

/** What searches must give, worked out from the tables without the library. */
export async function expectedAnswers(manager: EntityManager): Promise<Answers> {
  const tables: ObjectLiteral[][] = []
  for (const table of ['region', 'maker', 'photo', 'tag', 'item', 'link', 'remark'])
    tables.push(await manager.query(`SELECT * FROM ${table}`))
  const [regions, makers, photos, tags, items, links, remarks] = tables
  const namesOf = (...rows: ObjectLiteral[][]): string[] => rows.flat().map(({ name }) => name)
  const isLinked = (item: ObjectLiteral, tag: ObjectLiteral) =>
    links.some((link) => link.item_id === item.id && link.tag_code === tag.code)
  const wordsOf = (item: ObjectLiteral): string[] => {
    const maker = makers.filter(({ id }) => id === item.maker_id)
    return namesOf(
      [item],
      maker,
      regions.filter(({ id }) => id === maker[0]?.region_id),
      photos.filter(({ id }) => id === item.photo_id),
      tags.filter((tag) => isLinked(item, tag)),
      remarks.filter((remark) => remark.item_id === item.id),
    )
  }
  const listed = items.filter(({ price }) => price > 1)
  const documents: Documents[] = [
    listed.map((item) => [item.id, wordsOf(item)]),
    tags.map((tag) => [
      tag.code,
      namesOf(
        [tag],
        items.filter((item) => isLinked(item, tag)),
      ),
    ]),
    remarks.map(({ id, name }) => [id, [name]]),
  ]
  const keysWith = (some: Documents, word: string) =>
    some.flatMap(([key, own]) => (own.includes(word) ? [key] : [])).sort()
  return {
    keys: Object.fromEntries(WORDS.map((word) => [word, documents.map((some) => keysWith(some, word))])),
    counts: documents.map((some) => some.length),
    prices: PRICES.map((price) => listed.filter((item) => item.price === price).length),
  }
}

/** The same for some words from the indexes, with the suggestions for the first. Each kind of search takes its turn at being the first after a write. */
export async function searchedAnswers(
  manager: EntityManager,
  words: readonly string[],
  first: number,
): Promise<object> {
  const repositories = [Item, Tag, Remark].map((entity) => searchable(manager.getRepository<any>(entity)))
  const [items] = repositories
  const everything = (i: number) => repositories[i].search(WORDS.join(' '), { match: 'any' })
  const searches: Record<string, () => Promise<unknown>> = {
    async keys() {
      const found = []
      for (const word of words) {
        const keys = []
        for (const repository of repositories)
          keys.push((await repository.search(word, { typos: false }).getKeys()).sort())
        found.push([word, keys])
      }
      return Object.fromEntries(found)
    },
    counts: async () => [
      await everything(0).getCount(),
      await everything(1).getCount(),
      await everything(2).getCount(),
    ],
    async prices() {
      const { price: counts } = await everything(0).getFacets(['price'])
      return PRICES.map((price) => counts.find(({ value }) => value === price)?.count ?? 0)
    },
    suggestions: () => items.search(words[0].slice(0, 2)).getSuggestions(),
  }
  const names = Object.keys(searches)
  const answers: Record<string, unknown> = {}
  for (const name of [...names.slice(first), ...names.slice(0, first)]) answers[name] = await searches[name]()
  return answers
}
