import type { DataSource, EntityMetadata, QueryRunner } from 'typeorm'
import { entryOf } from '../util/collections'
import type { Dialect } from './dialect'

/** What the process has learnt of the server behind one DataSource. */
export interface Server {
  /** As it was adapted at start-up. */
  dialect?: Dialect
  /** The library's tables. */
  ownTables: readonly EntityMetadata[]
  /** The role that runners have outside transactions, and that each was last seen to have. Errors name it. */
  role?: string
  readonly runnerRoles: WeakMap<QueryRunner, string>
}

const servers = new WeakMap<DataSource, Server>()

export function serverOf(dataSource: DataSource): Server {
  return entryOf(servers, dataSource, () => ({ ownTables: [], runnerRoles: new WeakMap() }))
}
