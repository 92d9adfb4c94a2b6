import type { InsertResult, ObjectLiteral, QueryRunner } from 'typeorm'
import { dataSourceOf } from './data-source-of'
import type { ColumnMetadata } from './metadata'
import { internalsOf, WriteStatement } from './write-statement'

interface InsertExpressions {
  insertFromSelect?: unknown
  /** TypeORM 0.3's raw ON CONFLICT clause. */
  onConflict?: string
}

/** An insert or an upsert. */
export class InsertStatement extends WriteStatement<InsertResult> {
  /** Empty where the rows come from a SELECT. */
  get valueSets(): readonly ObjectLiteral[] {
    const { valuesSet } = this.builder.expressionMap
    if (!valuesSet || this.expressions.insertFromSelect) return []
    return Array.isArray(valuesSet) ? (valuesSet as ObjectLiteral[]) : [valuesSet]
  }

  /** TypeORM runs no statement for an empty array. */
  get isEmpty(): boolean {
    const { valuesSet } = this.builder.expressionMap
    return Array.isArray(valuesSet) && valuesSet.length === 0 && !this.expressions.insertFromSelect
  }

  /** Whether the statement's column list has `column`. */
  writes(column: ColumnMetadata): boolean {
    const { insertColumns } = this.builder.expressionMap
    if (insertColumns.length > 0)
      return insertColumns.includes(column.propertyPath) || insertColumns.includes(column.databaseName)
    return column.isInsert && (this.valueSets.length > 0 || !column.isGenerated)
  }

  /** The columns that an upsert sets in a row that exists. Undefined for any other insert. */
  get overwritten(): ColumnMetadata[] | undefined {
    const { onUpdate } = this.builder.expressionMap as Partial<typeof this.builder.expressionMap>
    if (!onUpdate && !this.expressions.onConflict) return undefined
    const names = onUpdate?.overwrite ?? onUpdate?.columns
    return this.metadata.columns.filter((column) => !names || names.includes(column.databaseName))
  }

  /** The columns that an upsert names as its conflict target. MySQL ignores them. */
  get conflictTarget(): ColumnMetadata[] {
    const { conflict } = (this.builder.expressionMap.onUpdate as { conflict?: unknown } | undefined) ?? {}
    return this.metadata.columns.filter(
      ({ databaseName }) => Array.isArray(conflict) && conflict.includes(databaseName),
    )
  }

  /** Each set of columns on which a new row can conflict with an existing one. */
  get uniqueColumnSets(): ColumnMetadata[][] {
    const { primaryColumns, uniques, indices } = this.metadata
    const declared = [...uniques, ...indices.filter(({ isUnique }) => isUnique)].map(
      (unique) => unique.columns,
    )
    const sets = [primaryColumns, this.conflictTarget, ...declared].filter((set) => set.length > 0)
    return [
      ...new Map(
        sets.map((set) => [
          set
            .map(({ databaseName }) => databaseName)
            .sort()
            .join(),
          set,
        ]),
      ).values(),
    ]
  }

  /** Whether a row that exists makes it fail, rather than being kept or overwritten. */
  get addsEveryRow(): boolean {
    return !this.builder.expressionMap.onIgnore && !this.overwritten
  }

  /** Whether the result's `identifiers` will be right. After a conflict, or guessed from a count, they are not. */
  get reportsKeys(): boolean {
    const count = this.valueSets.length
    if (!this.builder.expressionMap.updateEntity || !this.addsEveryRow || count === 0) return false
    return count === 1 || dataSourceOf(this.builder).driver.isReturningSqlSupported('insert')
  }

  /** The UUIDs that TypeORM made for a value set while it executed. */
  generatedFor(position: number): ObjectLiteral {
    return this.builder.expressionMap.locallyGenerated[position] ?? {}
  }

  /** Returns a function that undoes what executing has merged into the caller's objects, before a retry. */
  rememberValues(): () => void {
    const copies = this.valueSets.map((values) => [values, { ...values }] as const)
    return () => {
      for (const [values, copy] of copies) {
        for (const name of Object.keys(values)) if (!Object.hasOwn(copy, name)) delete values[name]
        for (const name of Object.keys(copy))
          if (values[name] !== copy[name]) values[name] = copy[name] as unknown
      }
    }
  }

  /** Executes with `columns` added to RETURNING, and hides that from the caller. */
  async executeReturning(
    runner: QueryRunner,
    columns: readonly ColumnMetadata[],
  ): Promise<{ result: InsertResult; rows: unknown[][] }> {
    const internals = internalsOf(this.builder)
    const names = columns.map((_, i) => `search_key_${i}`)
    const added = columns.map((column, i) => `${this.builder.escape(column.databaseName)} AS ${names[i]}`)
    const original = internals.createReturningExpression.bind(internals)
    let own = ''
    internals.createReturningExpression = (type) =>
      [(own = original(type)), ...added].filter(Boolean).join(', ')
    try {
      const result = await this.execute(runner)
      const returned = result.raw as ObjectLiteral[]
      const rows = returned.map((row) => names.map((name): unknown => row[name]))
      for (const row of returned) for (const name of names) delete row[name]
      if (!own) result.raw = []
      return { result, rows }
    } finally {
      Reflect.deleteProperty(internals, 'createReturningExpression')
    }
  }

  private get expressions(): InsertExpressions {
    return this.builder.expressionMap
  }
}
