import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import type { Dialect, ValueType } from '../dialects/dialect'
import { raw, type Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { databaseValueOf, entityValueOf, mergeValueMaps } from '../typeorm/column-value'
import { databaseTypeOf, type ColumnMetadata } from '../typeorm/metadata'
import { int64 } from '../util/int64'
import { fromKeyPart, toKeyPart, type Key } from './key-parts'
import { fromSortableKey, isInteger, isUuid, toSortableKey } from './sortable-key'

/** Converts between an entity's primary key, its parts as text, and the key of its document. */
export class DocumentKeys {
  readonly columns: readonly ColumnMetadata[]
  /** The columns `k0`, `k1` and so on, in which a rowset brings keys to the database. */
  readonly rowsetColumns: Readonly<Record<string, ValueType>>
  private readonly areNumbers: readonly boolean[]

  constructor(
    metadata: EntityMetadata,
    private readonly dialect: Dialect,
  ) {
    this.columns = metadata.primaryColumns
    this.areNumbers = this.columns.map(
      (column) => kindOf(column) === 'integer' || (kindOf(column) === 'bigint' && !column.unsigned),
    )
    this.rowsetColumns = Object.fromEntries(this.areNumbers.map((is, i) => [`k${i}`, is ? 'bigint' : 'text']))
  }

  documentOf(key: Key): string {
    return toSortableKey(key)
  }

  /** Undefined for a document from a time when the entity had another kind of key. */
  keyOf(document: string): Key | undefined {
    const key = fromSortableKey(document)
    const fits = (column: ColumnMetadata, i: number): boolean =>
      this.areNumbers[i] ? isInteger(key[i]) : databaseTypeOf(column) !== 'uuid' || isUuid(key[i])
    return key.length === this.columns.length && this.columns.every(fits) ? key : undefined
  }

  /** The key of an entity, or of an object with its key's properties. */
  of(entity: ObjectLiteral): Key {
    return this.columns.map((column) => toKeyPart(this.dialect, column, databaseValueOf(column, entity)))
  }

  /** The key as the entity has it: a value, or an object for a composite key. */
  toId(key: Key): unknown {
    const values = this.columns.map((column, i) =>
      entityValueOf(column, fromKeyPart(this.dialect, column, key[i])),
    )
    return values.length === 1 ? values[0] : mergeValueMaps(this.columns, values)
  }

  /** A document's values for `rowsetColumns`. */
  rowsetValues(document: string): unknown[] {
    return fromSortableKey(document).map((part, i) => (this.areNumbers[i] ? int64(part) : part))
  }

  /** The value of each key column, from those columns of the rowset `alias`. */
  columnValues(alias: string): Sql[] {
    return this.columns.map((column, i) => this.dialect.entities.asColumnValue(raw(`${alias}.k${i}`), column))
  }
}
