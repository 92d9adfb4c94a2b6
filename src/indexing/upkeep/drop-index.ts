import type { DataSource, QueryRunner } from 'typeorm'
import { sql } from '../../sql/sql'
import { deleteIndex } from '../../storage/contents'
import { inOwningCopy } from '../../typeorm/owning-copy'
import { describe } from '../../util/arguments'
import { SearchError } from '../../util/search-error'
import { removeTriggers } from '../capture/triggers'
import { contextOf } from '../search-context'
import { asUpkeep, withRunner } from '../sync/transactions'
import { Workplace } from '../sync/workplace'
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
    const drop = async (runner: QueryRunner): Promise<void> => {
      await removeTriggers(context, runner, id)
      const [place, { queue }] = [new Workplace(context, runner), context.tables]
      await place.transactOnIndex(({ store }) => deleteIndex(store, id))
      await place.transact(({ data }) =>
        data.query(sql`DELETE FROM ${queue.name} WHERE ${queue.column('indexId')} = ${id}`),
      )
    }
    await asUpkeep(context, undefined, () => withRunner(context, undefined, drop))
  },
)
