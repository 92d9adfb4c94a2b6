import type { Connection } from '../dialects/connection'
import { Outbox } from '../indexing/queue/outbox'
import { contextOf } from '../indexing/search-context'
import { OWN_ROWS, routeOf } from '../indexing/sync/routes'
import { raw, sql } from '../sql/sql'
import { kindOf } from '../typeorm/column-kind'
import { quotedColumn, quotedTable } from '../typeorm/metadata'

const KEYS_PER_READ = 5000
const LARGEST_SIGNED = String(2n ** 63n - 1n)

/**
 * Formats 1 and 2 stored an unsigned key from 2^63 on as a negative number. A separate index's database knows no
 * entity, so its upgrade keeps that number. The entities' database therefore queues such rows under both keys.
 */
export async function queueWrappedKeys(connection: Connection): Promise<void> {
  const [context, { dialect }] = [contextOf(connection.dataSource), connection]
  for (const index of context.indexes) {
    const [column, ...others] = index.keys.columns
    if (others.length > 0 || kindOf(column) !== 'bigint' || !column.unsigned) continue
    // A later migration of the user's may create the table.
    if (!(await connection.columnNamesOf(index.metadata)).has(column.databaseName.toLowerCase())) continue
    const [id, route] = [sql`e.${quotedColumn(column)}`, routeOf(index, OWN_ROWS)!]
    for (let after: string | undefined = LARGEST_SIGNED; after !== undefined;) {
      const rows = await connection.query(
        sql`SELECT ${dialect.entities.bigintToText(id)} AS id FROM ${quotedTable(index.metadata)} e
          WHERE ${id} > ${raw(after)}${dialect.page(id, KEYS_PER_READ)}`,
      )
      const keys = rows.map((row) => BigInt(String(row.id)))
      await new Outbox(context, connection).add(
        keys.flatMap((key) => [key, BigInt.asIntN(64, key)]).map((key) => ({ route, key: [String(key)] })),
      )
      after = keys.at(-1)?.toString()
    }
  }
}
