import type { EntityMetadata } from 'typeorm'
import { hasKey, keysPerCondition, toKeyPart, type Key } from '../definition/key-parts'
import type { Connection } from '../dialects/connection'
import type { Access } from '../dialects/session-state'
import { EVERYTHING, OWN_ROWS, routeOf } from '../indexing/sync/routes'
import { rowPages, type RowQuery, type RowValues } from '../indexing/sync/row-pages'
import type { Touch } from '../indexing/sync/touches'
import type { ColumnMetadata } from '../typeorm/metadata'
import { chunks, entryOf } from '../util/collections'
import { absentColumns } from './migrating'
import type { PendingTouches } from './pending-touches'
import type { Cascade, TableChange, WatchedTables } from './watched-tables'

const FULL_ACCESS: Access = { mayLock: true, hidesRows: false }

/** How a change came about. */
interface Origin {
  /** An upsert reports its new keys itself. It seldom changes one, so what refers to them is read without locks. */
  isUpsert?: boolean
  /** The cascades that led here. */
  path?: Cascade[]
}

/** Turns the rows of one statement into touches. */
export class TouchRecorder {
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
    const valuesOf = (columns: readonly ColumnMetadata[]): Key[] => {
      const positions = columns.map((column) => names.indexOf(column.databaseName))
      return (positions.includes(-1) ? [] : rows)
        .map((row) => positions.map((i) => row[i]))
        .filter((values) => values.every((value) => value !== null))
    }
    const assigns = (columns: readonly ColumnMetadata[]): boolean =>
      columns.some((c) => assignments?.has(c.databaseName))
    const touches: Touch[] = []
    const isDeleted = !assignments || assigns(key)
    for (const { row, link } of this.watched.watchesOn(change)) {
      if (assignments || !link)
        touches.push(...valuesOf(key).map((values) => ({ route: row, key: values, isDeleted })))
      if (link && (!assignments || assigns(link.columns))) {
        touches.push(...valuesOf(link.columns).map((values) => ({ route: link.route, key: values })))
      }
    }
    await this.pending.add(touches)
    const keysAreReported = origin.isUpsert && !origin.path
    if (!keysAreReported && assigns(key) && rows.length > 0) await this.keysChanged(change, valuesOf(key))
    for (const cascade of this.watched.cascadesOf({ table, assignments })) {
      await this.follow(cascade, valuesOf(cascade.foreignKey.referencedColumns), origin)
    }
  }

  async written(table: EntityMetadata, keys: readonly Key[], areNew = false): Promise<void> {
    for (const { row } of this.watched.watchesOn({ table, assignments: undefined })) {
      const isNew = areNew && (row.id === OWN_ROWS || row.hops.at(-1)!.converges)
      await this.pending.add(keys.map((key) => ({ route: row, key, isNew })))
    }
  }

  /** For a write whose rows cannot be known: every index that it may reach is compared in full. */
  async unknownRowsWritten(table: EntityMetadata): Promise<void> {
    const indexes = this.watched.indexesReaching(table)
    await this.pending.add(indexes.map((index) => ({ route: routeOf(index, EVERYTHING)!, key: [] })))
  }

  private async keysChanged({ table, assignments }: TableChange, oldKeys: readonly Key[]): Promise<void> {
    const parts: (string | undefined)[] = []
    for (const column of table.primaryColumns) {
      const value = assignments?.get(column.databaseName)?.() ?? undefined
      if (value === undefined && assignments?.has(column.databaseName)) return this.unknownRowsWritten(table)
      parts.push(value === undefined ? undefined : toKeyPart(this.connection.dialect, column, value))
    }
    await this.written(
      table,
      oldKeys.map((key) => key.map((part, i) => parts[i] ?? part)),
    )
  }

  private async follow(cascade: Cascade, referenced: Key[], { isUpsert, path = [] }: Origin): Promise<void> {
    const { foreignKey } = cascade
    if (referenced.length === 0) return
    await this.noteAbsentColumns(cascade.table)
    if (foreignKey.columns.some((column) => this.absent.has(column))) return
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
