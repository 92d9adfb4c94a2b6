import type { DataSource, EntitySchema, ObjectLiteral, Repository } from 'typeorm'
import type { Corpus } from './corpus'
import type { Engine, Mode, NativeSearch } from './engines/engine'
import { race } from './timing'

export const PER_PAGE = 20

/** Any of the words. With `value`, only in the rows whose first standalone field has it. */
export interface Search {
  words: readonly string[]
  value?: string
  /** A further condition on the row `n`, and what multiplies its score. */
  filter?: string
  factor?: string
}

/** The database's own full-text index, over the table `native`. */
export class Native<Entity extends ObjectLiteral> {
  readonly repository: Repository<Entity>
  /** How many statements fetch a page and its total. */
  pageStatements: 1 | 2 = 2

  constructor(
    private readonly dataSource: DataSource,
    entity: EntitySchema<Entity>,
    private readonly engine: Engine,
    private readonly corpus: Corpus<Entity>,
  ) {
    this.repository = dataSource.getRepository(entity)
  }

  async build(): Promise<void> {
    for (const statement of this.engine.nativeIndex(this.corpus)) await this.dataSource.query(statement)
    await this.dataSource.query(this.engine.analyze('native'))
  }

  bytes(): Promise<number> {
    return this.engine.nativeBytes(this.dataSource)
  }

  /** The best ten keys. */
  top(search: Search, mode: Mode = 'any'): Promise<unknown> {
    return this.run(
      search,
      ({ key, from, where, score }) =>
        `SELECT ${key} FROM ${from} WHERE ${where} ORDER BY ${score} DESC LIMIT 10`,
      mode,
    )
  }

  /** Loads the best rows, and returns the total. */
  page(search: Search): Promise<number> {
    return this.pageStatements === 1 ? this.pageWithWindow(search) : this.pageThenCount(search)
  }

  /** Which way to fetch a page is faster depends on the database and the data, so both are tried. */
  async choosePageStatements(searches: readonly Search[]): Promise<void> {
    const { one, two } = await race(searches, {
      one: (search) => this.pageWithWindow(search),
      two: (search) => this.pageThenCount(search),
    })
    this.pageStatements = one.median < two.median ? 1 : 2
  }

  /** How many matches have each value of `column`, with any `aggregates`. */
  facets(
    words: readonly string[],
    filters: Omit<Search, 'words'> = {},
    column = `n.${this.corpus.standalone[0]}`,
    aggregates = '',
  ): Promise<unknown> {
    return this.run(
      { words, ...filters },
      ({ from, where }) =>
        `SELECT ${column}, COUNT(*)${aggregates} FROM ${from} WHERE ${where} GROUP BY 1 ORDER BY 2 DESC`,
    )
  }

  private async pageThenCount(search: Search): Promise<number> {
    await this.run(
      search,
      ({ from, where, score }) =>
        `SELECT ${this.columns()} FROM ${from} WHERE ${where} ORDER BY ${score} DESC LIMIT ${PER_PAGE}`,
    )
    const [{ total }] = await this.run(
      search,
      ({ from, where }) => `SELECT COUNT(*) AS total FROM ${from} WHERE ${where}`,
    )
    return Number(total)
  }

  private async pageWithWindow(search: Search): Promise<number> {
    const [first] = await this.run(
      search,
      ({ from, where, score }) => `
        SELECT ${this.columns()}, best.total FROM (
          SELECT id, score, COUNT(*) OVER () AS total
          FROM (SELECT n.id, ${score} AS score FROM ${from} WHERE ${where}) matches
          ORDER BY score DESC LIMIT ${PER_PAGE}
        ) best JOIN native n ON n.id = best.id ORDER BY best.score DESC`,
    )
    return Number(first?.total ?? 0)
  }

  private columns(): string {
    return Object.keys(this.corpus.columns)
      .map((name) => `n.${name}`)
      .join()
  }

  private run(
    { words, value, filter, factor }: Search,
    statementOf: (parts: NativeSearch) => string,
    mode: Mode = 'any',
  ): Promise<ObjectLiteral[]> {
    const parts = this.engine.nativeSearch(this.corpus, words, mode)
    const where = [parts.where, value !== undefined && `n.${this.corpus.standalone[0]} = :value`, filter]
      .filter(Boolean)
      .join(' AND ')
    const score = factor ? `(${parts.score}) * ${factor}` : parts.score
    const values: unknown[] = []
    const statement = statementOf({ ...parts, where, score }).replace(/:text|:value/g, (name) => {
      values.push(name === ':text' ? parts.text : value)
      return this.engine.placeholder(values.length - 1)
    })
    return this.dataSource.query(statement, values)
  }
}
