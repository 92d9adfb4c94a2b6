import { EntitySchema, type EntitySchemaColumnOptions } from 'typeorm'
import type { Dialect, ValueType } from '../dialects/dialect'

/** One of the library's tables, in terms that hold for every database. */
export interface TableLayout<Entity extends object> {
  entity: new () => Entity
  /** The table's name after the prefix. */
  name: string
  /** In their order, the primary key first. A number stands for a `code` of at most that many characters. */
  columns: Record<keyof Entity & string, ValueType | number>
  primaryKey: readonly (keyof Entity & string)[]
  /** Each row gets an id that no other ever had. */
  hasFreshIds?: boolean
  /** Rows are small enough to live inside the primary key's tree. */
  narrowRows?: boolean
}

export function valueTypeOf(column: ValueType | number): ValueType {
  return typeof column === 'number' ? 'code' : column
}

/** A schema for each database, because no one set of column types compares bytes on all of them. */
export function entitySchemaOf<Entity extends object>(
  layout: TableLayout<Entity>,
  dialect: Dialect,
  tablePrefix: string,
): EntitySchema {
  const columns: Record<string, EntitySchemaColumnOptions> = {}
  for (const [name, column] of Object.entries<ValueType | number>(layout.columns)) {
    columns[name] = {
      ...dialect.columnOptions(valueTypeOf(column), Number(column)),
      primary: (layout.primaryKey as readonly string[]).includes(name),
    }
  }
  return new EntitySchema<Record<string, unknown>>({
    name: layout.entity.name,
    target: layout.entity,
    tableName: tablePrefix + layout.name,
    columns,
    withoutRowid: layout.narrowRows,
  })
}
