import { setImmediate } from 'node:timers/promises'
import type { EntityManager } from 'typeorm'
import { searchable } from '../../../src'
import type { TestDatabase } from '../../../test/support/databases'
import { TABLE, wordNetCorpus, wordNetRows, type Row } from '../corpus'
import type { Options } from '../options'
import { checkCounts, count, heading, showRatio } from '../report'
import { Table } from '../table'
import { millisecondsOf } from '../timing'
import { topTen } from './classes'

const INSERTS = 2000

/** An import that looks for duplicates. */
export async function reportTransaction(database: TestDatabase, options: Options): Promise<void> {
  const rows = wordNetRows(Math.min(INSERTS, options.rows))
  heading(`A search before each of ${count(rows.length)} inserts, on ${database.name}`)
  const measure = async (inTransaction: boolean) => {
    const table = await Table.searchable(database, wordNetCorpus([]))
    const answers: number[] = []
    const importRows = async (manager: EntityManager) => {
      const entries = searchable(manager.getRepository<Row>(TABLE))
      for (const row of rows) {
        answers.push((await topTen(entries, row.words, {}).getKeys()).length)
        await entries.insert(row)
        await setImmediate()
      }
    }
    const { dataSource } = table
    const milliseconds = await millisecondsOf(() =>
      inTransaction ? dataSource.transaction(importRows) : importRows(dataSource.manager),
    )
    return { answers, seconds: (milliseconds + (await table.reopen())) / 1000 }
  }
  const [inside, outside] = [await measure(true), await measure(false)]
  showRatio('In one transaction, s', inside.seconds, 'outside', outside.seconds)
  checkCounts('Hits', inside, 'outside', outside, 1)
}
