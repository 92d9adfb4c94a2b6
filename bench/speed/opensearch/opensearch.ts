import { randomBytes } from 'node:crypto'
import { In, MoreThan, type Repository } from 'typeorm'
import type { Catalogue, Product, ProductTable } from '../catalogue/catalogue'
import { FACET_VALUES, type Prefix, type ProductSearch } from '../catalogue/searches'
import { onCleanUp } from '../cleanup'
import { TABLE } from '../corpus'
import { PER_PAGE } from '../native'
import { millisecondsOf } from '../timing'
import { send } from './client'

const BATCH = 2000

interface Hits {
  hits: { total: { value: number }; hits?: { _id: string }[] }
}

interface Buckets {
  aggregations: { section: { buckets: { doc_count: number }[] } }
}

/** An index of the catalogue in OpenSearch. It stores no rows, so entities come from the database. */
export class OpenSearch {
  private constructor(
    private readonly url: string,
    private readonly products: Repository<Product>,
    readonly corpus: Catalogue,
  ) {}

  /** An empty index for the rows of `table`, which it reads through a DataSource without search. */
  static async create(server: string, table: ProductTable): Promise<OpenSearch> {
    const { fields } = table.corpus
    const url = new URL(`bench_${randomBytes(6).toString('hex')}`, server).href
    const texts = Object.keys(fields).map((name) => [name, { type: 'text', analyzer: 'english' }])
    const values = { section: { type: 'keyword' }, size: { type: 'integer' }, tier: { type: 'keyword' } }
    await send('PUT', url, {
      settings: { number_of_shards: 1, number_of_replicas: 0 },
      mappings: { _source: { enabled: false }, properties: { ...Object.fromEntries(texts), ...values } },
    })
    onCleanUp(() => send('DELETE', url))
    const dataSource = await table.connect(undefined)
    onCleanUp(() => dataSource.destroy())
    return new OpenSearch(url, dataSource.getRepository(TABLE), table.corpus)
  }

  /** Returns the seconds from reading the first row until all can be found. */
  async build(): Promise<number> {
    const rowsAfter = (last?: Product) =>
      this.products.find({ where: last ? { id: MoreThan(last.id) } : {}, order: { id: 'ASC' }, take: BATCH })
    const milliseconds = await millisecondsOf(async () => {
      let rows = await rowsAfter()
      while (rows.length > 0) [rows] = await Promise.all([rowsAfter(rows.at(-1)), this.index(rows)])
      await send('POST', `${this.url}/_refresh`)
    })
    return milliseconds / 1000
  }

  async megabytes(): Promise<number> {
    await send('POST', `${this.url}/_flush`)
    type Stats = { _all: { primaries: { store: { size_in_bytes: number } } } }
    return (await send<Stats>('GET', `${this.url}/_stats/store`))._all.primaries.store.size_in_bytes / 1e6
  }

  async index(rows: readonly Product[]): Promise<void> {
    const lines = rows.map(({ id, ...row }) => `{"index":{"_id":"${id}"}}\n${JSON.stringify(row)}\n`)
    const url = `${this.url}/_bulk?filter_path=errors,items.*.error`
    const answer = await send<{ errors: boolean }>('POST', url, lines.join(''))
    if (answer.errors) throw new Error(`OpenSearch refused rows: ${JSON.stringify(answer).slice(0, 500)}`)
  }

  /** Loads a page of one section, and returns the exact total. */
  async page({ words, value }: ProductSearch, prefix: Prefix): Promise<number> {
    const { hits } = await send<Hits>('POST', `${this.url}/_search?filter_path=hits.total,hits.hits._id`, {
      size: PER_PAGE,
      track_total_hits: true,
      query: { bool: { must: this.anyOf(words, prefix), filter: { term: { section: value } } } },
    })
    const ids = hits.hits?.map(({ _id }) => _id) ?? []
    const entities = ids.length > 0 ? await this.products.findBy({ id: In(ids) }) : []
    if (entities.length !== ids.length) throw new Error('OpenSearch found rows that the table lacks.')
    return hits.total.value
  }

  /** Counts the matches by section, and returns the highest count. */
  async facets({ words }: ProductSearch, prefix: Prefix): Promise<number> {
    const { aggregations } = await send<Buckets>('POST', `${this.url}/_search?filter_path=aggregations`, {
      size: 0,
      track_total_hits: false,
      query: this.anyOf(words, prefix),
      aggs: { section: { terms: { field: 'section', size: FACET_VALUES } } },
    })
    return aggregations.section.buckets[0]?.doc_count ?? 0
  }

  private anyOf(words: readonly string[], prefix: Prefix): object {
    const fields = Object.entries(this.corpus.fields).map(([name, { weight }]) => `${name}^${weight}`)
    const type = prefix === 'last' ? 'bool_prefix' : 'most_fields'
    return { multi_match: { query: words.join(' '), fields, type } }
  }
}
