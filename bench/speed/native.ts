import type { ObjectLiteral } from 'typeorm'
import { TABLE } from './corpus'
import type { Mode, NativeSearch } from './engines/engine'
import type { Table } from './table'
import { medianRatio, millisecondsOf, race } from './timing'

/** MariaDB's index does not stem, and the others differ from us in stop words and in how they split words. */
export const NATIVE_COUNT_FACTOR = 2
export const PER_PAGE = 20

/** Any of the words. With `value`, only in the rows whose first standalone field has it. */
export interface Search {
  words: readonly string[]
  value?: string
  /** A further condition on the row `n`, and what multiplies its score. */
  filter?: string
  factor?: string
}

/** The database's own full-text index, over a plain table. */
export class Native<Entity extends ObjectLiteral> {
  /** How many statements fetch a page and its total. */
  private pageStatements: 1 | 2 = 2

  constructor(readonly table: Table<Entity>) {}

  /** Returns the seconds that it took. */
  async build(): Promise<number> {
    const { dataSource, engine, corpus } = this.table
    const milliseconds = await millisecondsOf(async () => {
      for (const statement of engine.nativeIndex(corpus)) await dataSource.query(statement)
      await dataSource.query(engine.analyze(TABLE))
    })
    return milliseconds / 1000
  }

  async megabytes(): Promise<number> {
    return (await this.table.engine.nativeBytes(this.table.dataSource)) / 1e6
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
    this.pageStatements = medianRatio(one, two) < 1 ? 1 : 2
  }

  /** How many matches have each value of `column`, with any `aggregates`. Returns the highest count. */
  async facets(
    words: readonly string[],
    filters: Omit<Search, 'words'> = {},
    column = `n.${this.table.corpus.standalone[0]}`,
    aggregates = '',
  ): Promise<number> {
    const [first] = await this.run(
      { words, ...filters },
      ({ from, where }) =>
        `SELECT ${column}, COUNT(*) AS total${aggregates} FROM ${from} WHERE ${where} GROUP BY 1 ORDER BY 2 DESC`,
    )
    return Number(first?.total ?? 0)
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
        ) best JOIN entry n ON n.id = best.id ORDER BY best.score DESC`,
    )
    return Number(first?.total ?? 0)
  }

  private columns(): string {
    return Object.keys(this.table.corpus.columns)
      .map((name) => `n.${name}`)
      .join()
  }

  private run(
    { words, value, filter, factor }: Search,
    statementOf: (parts: NativeSearch) => string,
    mode: Mode = 'any',
  ): Promise<ObjectLiteral[]> {
    const parts = this.table.engine.nativeSearch(this.table.corpus, words, mode)
    const where = [
      parts.where,
      value !== undefined && `n.${this.table.corpus.standalone[0]} = :value`,
      filter,
    ]
      .filter(Boolean)
      .join(' AND ')
    const score = factor ? `(${parts.score}) * ${factor}` : parts.score
    const values: unknown[] = []
    const statement = statementOf({ ...parts, where, score }).replace(/:text|:value/g, (name) => {
      values.push(name === ':text' ? parts.text : value)
      return this.table.engine.placeholder(values.length - 1)
    })
    return this.table.dataSource.query(statement, values)
  }
}
