import type { DataSource, EntityMetadata } from 'typeorm'
import type { Bulk, Column, Delete, Insert, Row, ValueType } from '../dialects/dialect'
import { flattened, raw, sql, type Sql } from '../sql/sql'
import { quotedColumn, quotedTable } from '../typeorm/metadata'
import { entryOf } from '../util/collections'
import { valueTypeOf, type TableLayout } from './table-layout'

type Name<Entity> = keyof Entity & string

/** A layout under the names that one DataSource's schema, prefix and naming strategy give it. */
export class Table<Entity extends object> {
  readonly name: Sql
  readonly metadata: EntityMetadata
  private readonly columns = {} as Record<Name<Entity>, Column>
  private readonly aliases = new Map<string, Record<Name<Entity>, Sql>>()

  constructor(
    dataSource: DataSource,
    private readonly layout: TableLayout<Entity>,
  ) {
    const metadata = (this.metadata = dataSource.getMetadata(layout.entity))
    this.name = quotedTable(metadata)
    for (const [property, type] of Object.entries<ValueType | number>(layout.columns)) {
      const name = quotedColumn(metadata.findColumnWithPropertyName(property)!)
      this.columns[property as Name<Entity>] = { name, type: valueTypeOf(type) }
    }
  }

  /** The columns behind `alias`, for a statement that says `FROM ${table.name} alias`. */
  as(alias: string): Record<Name<Entity>, Sql> {
    return entryOf(this.aliases, alias, () => {
      const entries = Object.entries<Column>(this.columns).map(([property, { name }]) => [
        property,
        flattened(sql`${raw(alias)}.${name}`),
      ])
      return Object.fromEntries(entries) as Record<Name<Entity>, Sql>
    })
  }

  /** A column's bare name. */
  column(property: Name<Entity>): Sql {
    return this.columns[property].name
  }

  /** `rows` hold the columns in the layout's order. */
  insertion(
    rows: Iterable<Row>,
    onConflict?: { add?: Name<Entity>[]; replace?: Name<Entity>[] },
  ): Bulk<Insert> {
    return {
      table: this.name,
      columns: Object.values<Column>(this.columns),
      rows,
      meetsNoRow: this.layout.hasFreshIds,
      onConflict: onConflict && {
        key: this.pick(this.layout.primaryKey),
        add: this.pick(onConflict.add),
        replace: this.pick(onConflict.replace),
      },
    }
  }

  /** `keys` hold the primary key in the layout's order. */
  deletion(keys: Iterable<Row>): Bulk<Delete> {
    return { table: this.name, key: this.pick(this.layout.primaryKey), rows: keys }
  }

  private pick(properties: readonly Name<Entity>[] = []): Column[] {
    return properties.map((property) => this.columns[property])
  }
}
