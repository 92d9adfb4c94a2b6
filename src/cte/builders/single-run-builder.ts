import { Readable } from 'node:stream'
import type { ObjectLiteral, QueryRunner, SelectQueryBuilder } from 'typeorm'
import { adoptSettings, allRowsOf } from '../../typeorm/builder-copies'
import { dataSourceOf } from '../../typeorm/data-source-of'
import type { ExpressionHost } from './expression-host'
import { isOnPage, keyPathsOf } from './paging'
import type { NamedSql } from './parameters'
import { HostingSelectBuilder } from './select-builder'

type Stream = Awaited<ReturnType<SelectQueryBuilder<ObjectLiteral>['stream']>>

/**
 * An expression that writes does so in every statement that has it. With such an expression, each call of this
 * builder sends exactly one statement, to the primary and past the cache. Only PostgreSQL has them.
 */
export abstract class SingleRunSelectBuilder<
  Entity extends ObjectLiteral,
  Host extends ExpressionHost,
> extends HostingSelectBuilder<Entity, Host> {
  /** A count to fetch beside the rows, and where to put it. */
  private total?: { query: string; count: number }

  override async getManyAndCount(): Promise<[Entity[], number]> {
    if (!this.host.writes) return super.getManyAndCount()
    const keys = allRowsOf(this).select(keyPathsOf(this)).distinctOn([]).distinct()
    const total = { query: `SELECT COUNT(*) AS cte_count FROM (${keys.getQuery()}) cte_keys`, count: 0 }
    const counting = adoptSettings(this.clone(), this)
    counting.total = total
    return [await counting.getMany(), total.count]
  }

  // The write is complete before the first row comes, and its transaction need not wait for the reader.
  override async stream(): Promise<Stream> {
    return this.host.writes ? (Readable.from(await this.getRawMany()) as Stream) : super.stream()
  }

  protected override decorateStatement(statement: string): string {
    if (!this.total) return super.decorateStatement(statement)
    // The outer join keeps the count where the page is empty.
    const rows = `SELECT ROW_NUMBER() OVER () AS cte_position, cte_rows.* FROM (${statement}) cte_rows`
    return super.decorateStatement(
      `SELECT * FROM (${this.total.query}) cte_total LEFT JOIN (${rows}) cte_found ON TRUE ORDER BY cte_position`,
    )
  }

  protected override async loadRawResults(runner: QueryRunner): Promise<unknown> {
    if (this.host.writes) this.expressionMap.cache = false
    const rows = (await super.loadRawResults(runner)) as ObjectLiteral[]
    if (!this.total) return rows
    this.total.count = Number(rows[0].cte_count)
    return rows.filter(({ cte_position }) => cte_position !== null)
  }

  // TypeORM's own makes the query a subquery, where no expression may write.
  protected override async executeExistsQuery(runner: QueryRunner): Promise<boolean> {
    if (!this.host.writes) return super.executeExistsQuery(runner)
    return (await this.readingAllRows(runner, 'exists').select('1').limit(1).getRawMany()).length > 0
  }

  protected override async pageCondition(runner: QueryRunner): Promise<NamedSql | undefined> {
    return this.host.writes ? { text: isOnPage(this), parameters: {} } : super.pageCondition(runner)
  }

  protected override obtainQueryRunner(): QueryRunner {
    if (!this.host.writes) return super.obtainQueryRunner()
    return this.queryRunner ?? dataSourceOf(this).createQueryRunner('master')
  }
}
