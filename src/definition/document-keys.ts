import type { EntityMetadata, ObjectLiteral } from 'typeorm'
import type { Dialect } from '../dialects/dialect'
import type { Sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { databaseValueOf, entityValueOf, mergeValueMaps } from '../typeorm/column-value'
import type { ColumnMetadata } from '../typeorm/metadata'
import { digest } from '../util/digest'
import { int64, type Int64 } from '../util/int64'
import { fromKeyPart, toKeyPart, type Key } from './key-parts'

/**
 * Maps an entity's primary key to its document number. An integer key is its own number, and any other is
 * hashed: no counter is shared, and equal scores come in one order on every database.
 */
export class DocumentKeys {
  readonly columns: readonly ColumnMetadata[]
  /** Whether the number alone gives the key back, without a look at the document's row. */
  readonly areNumbers: boolean
  private readonly wrapsAround: boolean

  constructor(
    metadata: EntityMetadata,
    private readonly dialect: Dialect,
  ) {
    this.columns = metadata.primaryColumns
    const kind = this.columns.length === 1 ? kindOf(this.columns[0]) : 'other'
    this.areNumbers = kind === 'integer' || kind === 'bigint'
    this.wrapsAround = kind === 'bigint' && this.columns[0].unsigned === true
  }

  documentOf(key: Key): Int64 {
    if (this.areNumbers && /^-?\d+$/.test(key[0])) {
      return int64(this.wrapsAround ? BigInt.asIntN(64, BigInt(key[0])) : key[0])
    }
    const parts = key.map((part, i) => (kindOf(this.columns[i]) === 'uuid' ? part.toLowerCase() : part))
    return int64(digest(JSON.stringify(parts)).readBigUInt64BE() >> 1n)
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

  /** For the document's row. */
  toText(key: Key): string {
    if (this.areNumbers) return ''
    return key.length === 1 ? key[0] : JSON.stringify(key)
  }

  fromRow(document: Int64, text: string): Key {
    if (this.areNumbers) return [String(this.wrapsAround ? BigInt.asUintN(64, BigInt(document)) : document)]
    return this.columns.length === 1 ? [text] : (JSON.parse(text) as Key)
  }

  /** The value of each key column, from the document's number and the `key` column of its row. */
  columnValues(document: Sql, text: Sql): Sql[] {
    return this.columns.map((column, i) => {
      const part = this.areNumbers
        ? document
        : this.columns.length === 1
          ? text
          : this.dialect.keyPart(text, i)
      return this.dialect.asColumnValue(part, column)
    })
  }
}
