import type { IndexDefinition } from '../../definition/index-definition'
import type { Connection } from '../../dialects/connection'
import { isIn } from '../../sql/conditions'
import { sql } from '../../sql/sql'
import type { SearchContext } from '../search-context'
import { EVERYTHING, STORED_ONLY } from '../sync/routes'
import type { Workplace } from '../sync/workplace'
import { capturedPrefix } from './captured'

/*
 * A request is a captured entry that asks for a comparison of the whole index. Each transaction makes its own: on a
 * shared one, writers of different rows would wait for each other.
 */

/** The indexes to compare, each with whether rows that it lacks are to be added. */
export type Comparisons = Map<IndexDefinition, boolean>

/** `requester` names the transaction. If it `hasAsked` before, a savepoint's rollback may have taken that back. */
export async function requestComparisons(
  { tables: { queue } }: SearchContext,
  connection: Connection,
  comparisons: Comparisons,
  requester: string,
  hasAsked: boolean,
): Promise<void> {
  const rows = new Map<string, unknown[]>()
  for (const [index, addsRows] of comparisons) {
    const id = prefixOf(index, addsRows) + requester
    rows.set(id, [id, index.id, 0, 0, EVERYTHING, JSON.stringify(addsRows ? [] : [STORED_ONLY]), ''])
  }
  if (hasAsked) {
    const o = queue.as('o')
    const found = await connection.query(
      sql`SELECT ${o.id} AS id FROM ${queue.name} o WHERE ${isIn(o.id, [...rows.keys()])}`,
    )
    for (const { id } of found) rows.delete(String(id))
  }
  if (rows.size > 0)
    await connection.keepingLastInsertId(() => connection.insert(queue.insertion(rows.values())))
}

/**
 * Keeps one request of each kind, so that they do not pile up where nobody searches. That one is locked meanwhile. So
 * its comparison starts later, and sees the writes of all the others.
 */
export function thinOutRequests(place: Workplace): Promise<void> {
  return place.transact(async ({ context, data: connection }) => {
    const { queue } = context.tables
    const [o, lock] = [queue.as('o'), connection.dialect.lock('skip-locked')]
    for (const prefix of context.indexes.flatMap((index) => [
      prefixOf(index, true),
      prefixOf(index, false),
    ])) {
      const rows = await connection.query(
        sql`SELECT ${o.id} AS id FROM ${queue.name} o${lock.afterTable}
          WHERE ${o.id} > ${prefix} AND ${o.id} < ${`${prefix}~`}${lock.atEnd}`,
      )
      await connection.delete(queue.deletion(rows.slice(1).map(({ id }) => [String(id)])))
    }
  })
}

function prefixOf(index: IndexDefinition, addsRows: boolean): string {
  return `${capturedPrefix(index)}*${addsRows ? 'a' : 's'}`
}
