import type { EntityMetadata } from 'typeorm'
import { hasKey, keysPerCondition, toKeyPart, type Key } from '../definition/key-parts'
import type { Connection } from '../dialects/connection'
import type { Access } from '../dialects/session-state'
import { EVERYTHING, OWN_ROWS, routeOf, type Route } from '../indexing/sync/routes'
import { rowPages, type RowQuery, type RowValues } from '../indexing/sync/row-pages'
import type { Touch } from '../indexing/sync/touches'
import type { ColumnMetadata } from '../typeorm/metadata'
import { chunks, entryOf } from '../util/collections'
import { absentColumns } from './migrating'
import type { PendingTouches } from './pending-touches'
import { isKeyOf, type Cascade, type TableChange, type WatchedTables } from './watched-tables'

const FULL_ACCESS: Access = { mayLock: true, hidesRows: false }

const MAX_RECORDED = 100_000

/** How a change came about. */
interface Origin {
  /** An upsert reports its new keys itself. It seldom changes one, so what refers to them is read without locks. */
  isUpsert?: boolean
  /** The rows were read with a lock. */
  areLocked?: boolean
  /** The cascades that led here. */
  path?: Cascade[]
}

/** Turns the rows of one statement into touches. */
export class TouchRecorder {
  /** The statement's touches, or the first of very many. */
  readonly recorded: Touch[] = []
  /** Rows met by cascades within one table or a ring of them, where a walk could go round for ever. */
  private readonly visited = new Map<Cascade['foreignKey'], Set<string>>()
  /** Columns that only a later migration will add. Nothing is linked through them yet. */
  private readonly absent = new Set<ColumnMetadata>()
  private readonly accesses = new Map<EntityMetadata, Promise<Access>>()

  constructor(
    readonly connection: Connection,
    readonly watched: WatchedTables,
    private readonly pending: PendingTouches,
  ) {}

  async noteAbsentColumns(table: EntityMetadata): Promise<void> {
    for (const column of await absentColumns(this.pending.context, this.connection, table))
      this.absent.add(column)
  }

  /**
   * What the connection may do with the table's rows. Only a delete or a cascade can reach rows that it may not lock
   * or see.
   */
  accessTo(table: EntityMetadata): Promise<Access> {
    const { connection } = this
    const read = connection.dialect.session?.accessTo.bind(connection.dialect.session)
    return entryOf(
      this.accesses,
      table,
      async () => (await read?.((statement) => connection.query(statement), table)) ?? FULL_ACCESS,
    )
  }

  /** What to select for `aboutToChange`, locked as the write itself would lock it. */
  rowQuery(change: TableChange): Omit<RowQuery, 'where'> {
    const extra = this.watched.columnsBefore(change).filter((column) => !this.absent.has(column))
    return { key: change.table.primaryColumns, extra, lock: change.assignments ? 'update' : 'delete' }
  }

  async aboutToChange(change: TableChange, rows: readonly RowValues[], origin: Origin = {}): Promise<void> {
    const { table, assignments } = change
    const { key, extra = [] } = this.rowQuery(change)
    const names = [...key, ...extra].map((column) => column.databaseName)
    const pick = (row: RowValues, columns: readonly ColumnMetadata[]): RowValues =>
      columns.map((column) => row[names.indexOf(column.databaseName)] ?? null)
    const valuesOf = (columns: readonly ColumnMetadata[]): Key[] =>
      rows.map((row) => pick(row, columns)).filter(isComplete)
    const assigns = (columns: readonly ColumnMetadata[]): boolean =>
      columns.some((c) => assignments?.has(c.databaseName))
    const touches: Touch[] = []
    const watches = this.watched.watchesOn(change)
    for (const { row, link } of watches) {
      const isDeleted = !assignments || assigns(row.match)
      if (assignments || !link)
        touches.push(
          ...valuesOf(row.match).map((values) => ({
            route: row,
            key: values,
            isDeleted,
            isLocked: origin.areLocked,
          })),
        )
      if (link && (!assignments || assigns(link.columns))) {
        touches.push(...valuesOf(link.columns).map((values) => ({ route: link.route, key: values })))
      }
    }
    await this.add(touches)
    const keysAreReported = origin.isUpsert && !origin.path
    for (const { row } of watches) {
      if (keysAreReported || !assigns(row.match) || rows.length === 0) continue
      const oldKeys = rows.map((values) => pick(values, row.match))
      await this.keysChanged(change, row, oldKeys)
    }
    for (const cascade of this.watched.cascadesOf({ table, assignments })) {
      await this.follow(cascade, valuesOf(cascade.foreignKey.referencedColumns), origin)
    }
  }

  async written(table: EntityMetadata, keys: readonly Key[], areNew = false): Promise<void> {
    for (const { row } of this.watched.watchesOn({ table, assignments: undefined })) {
      const isNew = areNew && (row.id === OWN_ROWS || row.hops.at(-1)!.converges)
      const matches = isKeyOf(table, row.match) ? keys : await this.valuesByKey(table, keys, row.match)
      await this.add(matches.map((key) => ({ route: row, key, isNew })))
    }
  }

  /** For a write whose rows cannot be known: every index that it may reach is compared in full. */
  async unknownRowsWritten(table: EntityMetadata): Promise<void> {
    const indexes = this.watched.indexesReaching(table)
    await this.add(indexes.map((index) => ({ route: routeOf(index, EVERYTHING)!, key: [] })))
  }

  private add(touches: readonly Touch[]): Promise<void> {
    if (this.recorded.length < MAX_RECORDED) for (const touch of touches) this.recorded.push(touch)
    return this.pending.add(touches)
  }

  private async valuesByKey(
    { primaryColumns: key }: EntityMetadata,
    keys: readonly Key[],
    extra: readonly ColumnMetadata[],
  ): Promise<Key[]> {
    const found: RowValues[] = []
    for (const batch of chunks(keys, keysPerCondition(key))) {
      const where = [hasKey(this.connection.dialect, key, batch)]
      for await (const rows of rowPages(this.connection, { key, extra, where }))
        found.push(...rows.map((row) => row.slice(key.length)))
    }
    return found.filter(isComplete)
  }

  private async keysChanged(
    { table, assignments }: TableChange,
    route: Route,
    oldKeys: readonly RowValues[],
  ): Promise<void> {
    const parts: (string | null | undefined)[] = []
    for (const column of route.match) {
      const value = assignments?.get(column.databaseName)?.()
      if (value === undefined && assignments?.has(column.databaseName)) return this.unknownRowsWritten(table)
      parts.push(
        value === undefined || value === null ? value : toKeyPart(this.connection.dialect, column, value),
      )
    }
    const newKeys = oldKeys.map((key): RowValues =>
      key.map((part, i) => (parts[i] === undefined ? part : parts[i])),
    )
    await this.add(newKeys.filter(isComplete).map((key) => ({ route, key })))
  }

  private async follow(cascade: Cascade, referenced: Key[], { isUpsert, path = [] }: Origin): Promise<void> {
    const { foreignKey } = cascade
    if (referenced.length === 0) return
    await this.noteAbsentColumns(cascade.table)
    if (foreignKey.columns.some((column) => this.absent.has(column))) return
    await this.connection.dialect.shards?.beforeCascade(
      (statement) => this.connection.query(statement),
      foreignKey.referencedEntityMetadata,
    )
    const { mayLock, hidesRows } = await this.accessTo(cascade.table)
    // A cascade passes by all policies, so from a row that tenants share it reaches the rows of them all.
    if (hidesRows && !(await this.accessTo(foreignKey.referencedEntityMetadata)).hidesRows)
      await this.unknownRowsWritten(cascade.table)
    const query = { ...this.rowQuery(cascade), ...((isUpsert || !mayLock) && { lock: undefined }) }
    if (path.some((step) => step.foreignKey === foreignKey)) {
      const visited = entryOf(this.visited, foreignKey, () => new Set<string>())
      referenced = referenced.filter((key) => visited.size < visited.add(key.join('\0')).size)
    } else path = [...path, cascade]
    for (const batch of chunks(referenced, keysPerCondition(foreignKey.columns))) {
      const where = [hasKey(this.connection.dialect, foreignKey.columns, batch)]
      for await (const rows of rowPages(this.connection, { ...query, where })) {
        await this.aboutToChange(cascade, rows, { isUpsert, path })
      }
    }
  }
}

function isComplete(values: RowValues): values is Key {
  return !values.includes(null)
}
