import type { QueryRunner } from 'typeorm'
import type { ColumnKind } from '../../typeorm/column-kind'
import type { SendQuery } from '../send-query'

/*
 * On every database, triggers turn a write into entries of the outbox by the same three steps:
 *
 *   A row changes    Its own entry is written. The id follows from its key, so only writers of that row meet on it.
 *   A row arrives    It was inserted, or got another key or link. Its own entry is written, and flagged as unread.
 *   A row leaves     It was deleted, or lost its key or link. Its own entry gives way to one for the place that it left.
 *
 * Rows that arrive and leave again could fill the outbox without end. So the place that an unread row leaves goes into
 * a ring of entries, and a full ring asks for a comparison of everything.
 */

/** How many entries a ring has. */
export const RING_SIZE = 64
/** On a server, connections that are open together have rings of their own, so that none waits for another. */
export const RINGS = 251

export interface KeyColumn {
  name: string
  /** `instant` is a timestamp that the server shows in the session's time zone. */
  kind: ColumnKind | 'instant'
}

/** The route of an entry, and the columns that give its key. */
export interface Place {
  route: string
  key: KeyColumn[]
}

/** One way in which an index reads a table. */
export interface NotedRows extends Place {
  /** An update matters if it changes one of these columns. */
  reads: string[]
  /** For a related row that was deleted or unlinked: the route to the documents that used to include it. */
  link?: Place
}

/** A foreign key. Tables go by TypeORM's paths. */
export interface Reference {
  table: string
  columns: string[]
  parent: string
  parentColumns: string[]
  onDelete: string
  onUpdate: string
  /** The entities declare it, so the subscriber follows it. */
  isDeclared: boolean
}

/** Rows that the database changes by itself when a row of the trigger's table is deleted or updated. */
export interface NotedCascade {
  event: 'DELETE' | 'UPDATE'
  steps: Reference[]
  /** What becomes of the last table's rows. Without it, any such row asks for a comparison of everything. */
  effect?: { rows: NotedRows; leave: boolean; change: boolean }
}

/** What a set of triggers notes. They carry this along, so that a process can tell whether they suffice for it. */
export interface Capture {
  rows: NotedRows[]
  cascades: NotedCascade[]
  /** The `layout` that the table had. Unknown for triggers that were written without a look at the database. */
  layout?: string
}

/** What the triggers depend on in a table. */
export interface TableFacts {
  /** Each column's identity and type, by its name in lower case. */
  columns: Map<string, string>
  /** In lower case, the columns that the database computes. */
  generated: string[]
  /** The sets of columns on which a REPLACE deletes other rows, each with its collation. */
  uniques: { name: string; collation?: string }[][]
  /** The tables that hold its rows, by their quoted names. */
  parts: { name: string; isPartition: boolean }[]
  schema?: string
}

/** The outbox, in quoted names. */
export interface OutboxNames {
  table: string
  /** For the list of an INSERT: id, indexId, attempts, retryAt, route, key and error. */
  columns: string
  id: string
  route: string
  key: string
  /** Holds 1 in the entry of an unread row. */
  flag: string
}

/** The triggers of one index on one table. */
export interface TriggerSet {
  /** The start of their names. */
  name: string
  table: string
  indexId: string
  /** A statement that is marked with this is followed by the subscriber. */
  token: string
  capture: Capture
  facts: TableFacts
  outbox: OutboxNames
  /** Where the outbox is, on PostgreSQL. */
  schema?: string
  /** Quotes a column's name. */
  quote: (name: string) => string
  quoteTable: (path: string) => string
  /** `Dialect.withSettings`. */
  withSettings: (statement: string) => string
}

export interface InstalledTrigger {
  name: string
  /** Which of the given tables it is on or belongs to, if any. */
  table: string | undefined
  /** Undefined where the role may not read it. */
  source: string | undefined
  isEnabled: boolean
  drop: string
}

export interface Catalogue {
  /** Those of the given tables that exist and can have triggers. */
  tables: Map<string, TableFacts>
  triggers: InstalledTrigger[]
}

export interface CatalogueQuery {
  /** The outbox comes first. */
  tables: readonly string[]
  /** The start of the triggers' names. */
  prefix: string
  quoteTable: (path: string) => string
}

/** The tokens of the tables whose rows the subscriber follows in one statement. */
export interface Followed {
  written: readonly string[]
  cascaded: readonly string[]
}

/** All that differs between databases about triggers. */
export interface TriggerDialect {
  /** Triggers can be changed inside a transaction. */
  readonly isTransactional: boolean
  readCatalogue(query: SendQuery, wanted: CatalogueQuery): Promise<Catalogue>
  /** Where cascades fire no triggers: the foreign keys that the database has. */
  readReferences?(query: SendQuery): Promise<Reference[]>
  /** The names of the set's triggers, and the statements that create or replace them. */
  define(set: TriggerSet): { names: string[]; statements: string[] }
  /** Runs `change`, whose statements give up soon if a table is locked. */
  withLockTimeout(runner: QueryRunner, change: () => Promise<void>): Promise<void>
  /** The statement with a mark that the triggers can read while it runs, and no longer. */
  mark?(statement: string, followed: Followed): string
}

const STORED_CAPTURE = /capture:([\w-]+)/

/** As a word for a trigger's source, which needs no escape. */
export function storedCapture(capture: Capture): string {
  return `capture:${Buffer.from(JSON.stringify(capture)).toString('base64url')}`
}

export function captureIn(source: string): Capture | undefined {
  try {
    return JSON.parse(Buffer.from(STORED_CAPTURE.exec(source)![1], 'base64url').toString()) as Capture
  } catch {
    return undefined
  }
}

/** The columns whose change makes a row leave one place and arrive at another. */
export function placeColumns({ key, link }: NotedRows): string[] {
  return [...new Set([...key, ...(link?.key ?? [])].map(({ name }) => name))]
}

export function noFacts(): TableFacts {
  return { columns: new Map(), generated: [], uniques: [], parts: [] }
}

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`
}
