import type { DataSource } from 'typeorm'
import { Connection } from '../../dialects/connection'
import { sql } from '../../sql/sql'
import { deleteIndex } from '../../storage/delete-index'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { contextOf } from '../search-context'
import { inIndexTransaction, inUpkeepTransaction } from '../sync/connections'
import { withRunner } from '../sync/transactions'
import { FULL_VISIBILITY } from '../sync/visibility'
import { searchStatus } from './status'

/** Deletes all that the tables hold of an index which `searchStatus` lists as `abandoned`, by the id that it gives. */
export const dropSearchIndex = inOwningCopy(
  'dropSearchIndex',
  async (dataSource: DataSource, id: string): Promise<void> => {
    const context = contextOf(dataSource)
    const known = (await searchStatus(dataSource))
      .filter(({ abandoned }) => abandoned)
      .map(({ index }) => index)
    if (!known.includes(id)) {
      const cure = known.length > 0 ? `Use one of: ${known.join(', ')}.` : 'There is none.'
      throw new SearchError(
        'UNKNOWN_INDEX',
        `${describe(id)} is not the id of an abandoned index. ${cure} To empty an index that an entity declares, use unindex().`,
      )
    }
    await withRunner(context, undefined, async (runner) => {
      await inIndexTransaction(context, runner, FULL_VISIBILITY, ({ store }) => deleteIndex(store, id))
      const { queue } = context.tables
      await inUpkeepTransaction(context, runner, FULL_VISIBILITY, () =>
        new Connection(runner).query(sql`DELETE FROM ${queue.name} WHERE ${queue.column('indexId')} = ${id}`),
      )
    })
  },
)
