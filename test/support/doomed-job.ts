import 'reflect-metadata'
import { writeSync } from 'node:fs'
import { DataSource } from 'typeorm'
import { startSearchWorker, withSearch } from '../../src'
import { thresholds } from '../../src/storage/thresholds'
import { Card, cardsOf } from '../writes/memo'
import { SETTINGS } from './thresholds'

const [connection, job, pattern, times] = process.argv.slice(2)

async function main() {
  // The test has to wait for the lease that this process leaves behind.
  Object.assign(thresholds, SETTINGS.tiny, { leaseMs: 200 })
  const dataSource = await new DataSource(
    withSearch({ ...JSON.parse(connection), entities: [Card] }),
  ).initialize()
  let seen = 0
  dataSource.logger.logQuery = (statement) => {
    if (!new RegExp(pattern).test(statement) || ++seen !== Number(times)) return
    writeSync(1, 'frozen')
    process.kill(process.pid, 'SIGSTOP')
  }
  const cards = cardsOf(dataSource)
  if (job === 'worker') startSearchWorker(dataSource)
  else if (job === 'reindex') await cards.reindex()
  else for (let id = 1001; id < 1100; id++) await cards.insert({ id, text: 'fox' })
}

void main()
