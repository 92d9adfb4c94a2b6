import 'reflect-metadata'
import { DataSource } from 'typeorm'
import { startSearchWorker, withSearch } from '../../src'
import { Card, cardsOf } from '../writes/memo'

const [connection, job] = process.argv.slice(2)

async function main() {
  const dataSource = await new DataSource(
    withSearch({ ...JSON.parse(connection), entities: [Card] }),
  ).initialize()
  // The statistics are the last thing that a batch writes. Two may be under way, so by the third one has ended.
  let batches = 0
  dataSource.logger.logQuery = (statement) => {
    // A packer has by then deleted the rows that it is moving.
    const isDue =
      job === 'packer'
        ? /^INSERT INTO \S*search_run/.test(statement)
        : /^INSERT INTO \S*search_delta/.test(statement) && ++batches === 3
    if (isDue) process.kill(process.pid, 'SIGKILL')
  }
  if (job === 'worker') startSearchWorker(dataSource)
  else await cardsOf(dataSource).reindex()
}

void main()
