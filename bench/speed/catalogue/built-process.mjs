// Runs on the built package, so that no compiler counts towards its memory.
/* global process, performance */
import { once } from 'node:events'
import { Socket } from 'node:net'
import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, searchable, withSearch } from 'typeorm-searchable'
import { peakMegabytes } from '../../peak-memory.cjs'

const connection = JSON.parse(process.argv[2])
const [job] = await once(process, 'message')
const Product = new EntitySchema(job.table)
defineSearchable(Product, job.definition)

const sockets = []
const extra = { stream: () => sockets[sockets.push(new Socket()) - 1] }
const bytesRead = () => sockets.reduce((sum, socket) => sum + socket.bytesRead, 0)

const dataSource = await new DataSource(
  withSearch({ ...connection, extra, entities: [Product] }),
).initialize()
const products = searchable(dataSource.getRepository(Product))

function page({ words, value, vector }) {
  const search = products.search(words.join(' ')).where('section', value)
  return (vector ? search.nearest('embedding', vector) : search).paginate({ perPage: job.perPage })
}

async function run(step) {
  if (step === 'reindex') return products.reindex()
  const waiting = step.searches.values()
  const client = async () => {
    for (const search of waiting) await page(search)
  }
  await Promise.all(Array.from({ length: step.clients }, client))
}

const costs = []
for (const step of job.steps) {
  const [start, readBefore] = [performance.now(), bytesRead()]
  await run(step)
  costs.push({
    milliseconds: performance.now() - start,
    peakMegabytes: peakMegabytes(),
    bytesRead: bytesRead() - readBefore,
  })
}
process.send(costs)
await dataSource.destroy()
