import type { ObjectLiteral, QueryBuilder } from 'typeorm'
import { Sql } from '../sql/sql'
import { SqlText } from '../sql/sql-text'
import { describe } from '../util/arguments'
import { isBuilder, snapshotOf } from './builders/body-builder'
import { isolateParameters } from './builders/parameters'
import type { Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { enclosed, joinMembers, standingAlone, writeVerbOf, type Member } from './members'
import { invalid } from './refusals'
import { selectListOf } from './select-list'
import { nameValues } from './template'
import { Union } from './union'

/** How to make and to read query builders. `compileCte` has no DataSource, and does without. */
export interface Builders {
  create(): QueryBuilder<ObjectLiteral>
  /** A builder's own expressions, with their parameters. */
  definitionsOf(builder: QueryBuilder<ObjectLiteral>): readonly Definition[]
}

/** Turns one body of any kind into SQL text, so that later changes to a builder do not reach it. */
export class BodyReader {
  /** The body's values, under names of their own. */
  readonly parameters: ObjectLiteral = {}
  /** The expressions that its builders had. */
  readonly hoisted: Definition[] = []

  constructor(
    private readonly dialect: CteDialect,
    private readonly name: string,
    private readonly builders?: Builders,
  ) {}

  read(body: unknown, keepsOrder: boolean): Member[] {
    if (body instanceof Union) return this.readUnion(body)
    if (body instanceof Sql) return [this.readTemplate(body)]
    if (typeof body === 'string') return [this.readText(body)]
    if (this.builders && isBuilder(body)) return [this.readBuilder(body, keepsOrder, this.builders)]
    if (this.builders && typeof body === 'function') {
      const builder = this.builders.create()
      return this.read((body as (builder: unknown) => unknown)(builder) ?? builder, keepsOrder)
    }
    const kinds = `${this.builders ? 'a query builder, a callback, ' : ''}a string, an sql template or a union`
    throw invalid(`The SQL for "${this.name}" must be ${kinds}, but is ${describe(body)}.`)
  }

  private readUnion({ distinct, bodies }: Union<unknown>): Member[] {
    return bodies.flatMap((body) => {
      const read = this.read(body, false)
      if (read.length === 1) return [{ ...standingAlone(this.dialect, read[0], this.name), distinct }]
      // A nested union is flattened into this one, unless it removes duplicates that this one would keep.
      if (distinct || !read.slice(1).some((member) => member.distinct)) {
        return read.map((member) => ({ ...member, distinct }))
      }
      return [
        {
          ...read[0],
          text: enclosed(joinMembers(read)),
          distinct,
          isBuilt: read.every(({ isBuilt }) => isBuilt),
        },
      ]
    })
  }

  private readBuilder(builder: QueryBuilder<ObjectLiteral>, keepsOrder: boolean, builders: Builders): Member {
    if (!builder.expressionMap.mainAlias)
      throw invalid(`A builder for "${this.name}" has no table. Call from() on it.`)
    this.hoisted.push(...builders.definitionsOf(builder))
    const { text, parameters, tables, entityColumns } = snapshotOf(builder, keepsOrder)
    const isolated = isolateParameters(this.parse(text), parameters)
    Object.assign(this.parameters, isolated.parameters)
    const member = this.readText(isolated.text, tables)
    return {
      ...member,
      isBuilt: true,
      entityColumns,
      writeBuilder: member.writeVerb ? builder.clone() : undefined,
    }
  }

  private readText(text: string, tables?: ReadonlyMap<string, string[]>): Member {
    // A closing semicolon or comment would swallow the bracket that follows.
    const last = this.parse(text).tokens.findLast((token) => token.text !== ';')
    if (!last) throw invalid(`The SQL for "${this.name}" is empty.`)
    const sql = this.parse(text.slice(0, last.end).trim())
    return {
      text: sql.text,
      distinct: false,
      isBuilt: false,
      writeVerb: writeVerbOf(sql),
      ...selectListOf(this.dialect, sql, tables),
    }
  }

  private readTemplate(template: Sql): Member {
    const { text, parameters } = nameValues(this.dialect, template, `the sql template for "${this.name}"`)
    Object.assign(this.parameters, parameters)
    return this.readText(text)
  }

  private parse(text: string): SqlText {
    return new SqlText(text, this.dialect.syntax)
  }
}
