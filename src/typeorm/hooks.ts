import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm'
import type { ChangeStatement } from './change-statement'
import type { EmbeddingStatement } from './embedding-statement'
import type { InsertStatement } from './insert-statement'

/** Every way in which a wrapped method of TypeORM calls the library. `setup/with-search.ts` fills it in. */
export interface Hooks {
  insert(statement: InsertStatement): Promise<unknown>
  change(statement: ChangeStatement): Promise<unknown>
  embedding(statement: EmbeddingStatement): Promise<unknown>
  clear(
    metadata: EntityMetadata,
    given: QueryRunner | undefined,
    clear: (runner: QueryRunner) => Promise<unknown>,
  ): Promise<unknown>
  /** Around save(), remove() and their soft forms, whose statements then come one by one. */
  persist(given: QueryRunner | undefined, persist: () => Promise<unknown>): Promise<unknown>
  /** Around `transaction()`, from its start to its end. */
  transaction(given: QueryRunner | undefined, transact: () => Promise<unknown>): Promise<unknown>
  /** Around the comparison of entities and tables that `migration:generate` makes. */
  compareSchema(compare: () => Promise<unknown>): Promise<unknown>
  /** Around every statement that a runner sends, raw SQL included. */
  statement(
    runner: QueryRunner,
    text: string,
    parameters: unknown,
    send: () => Promise<unknown>,
  ): Promise<unknown>
  readonly lifecycle: Lifecycle
}

/** The moments at which a DataSource starts or changes its schema. TypeORM has no events for them. */
export interface Lifecycle {
  /** Once the driver is ready, before anything is dropped, migrated or synchronized. */
  connected(): Promise<void>
  /** Before `synchronize` changes tables, or `migration:generate` plans to. */
  beforeSchemaChange(): Promise<void>
  /** Before `synchronize` changes tables, and after `beforeSchemaChange`. */
  beforeSynchronize(): Promise<void>
  /** After `synchronize` has changed tables. */
  afterSynchronize(): Promise<void>
  /** Before `destroy()` closes the connections. */
  beforeDestroy(): Promise<void>
  /** Around running or reverting migrations, on the caller's runner if one was given. */
  migrate(given: QueryRunner | undefined, migrate: () => Promise<unknown>): Promise<unknown>
  /** After `synchronize`, and after running migrations, even if none was pending. */
  schemaIsCurrent(given: QueryRunner | undefined, hasMigrated?: boolean): Promise<void>
}

/** A DataSource gets new ones whenever it builds its metadata. One without search has none. */
export const hooks = new WeakMap<DataSource, Hooks>()
