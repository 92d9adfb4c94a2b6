// Runs on the built package, so that no compiler counts towards its memory.
/* global process, performance */
import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, searchable, withSearch } from 'typeorm-searchable'
import { peakMegabytes } from '../peak-memory.cjs'

const [connection, definition] = process.argv.slice(2).map((argument) => JSON.parse(argument))
const number = { type: 'integer' }
const text = { type: 'text' }
const columns = {
  id: { ...number, primary: true },
  words: text,
  gloss: text,
  kind: { type: String },
  tenant: number,
}
const Entry = new EntitySchema({ name: 'entry', columns })
defineSearchable(Entry, definition)

const dataSource = await new DataSource(withSearch({ ...connection, entities: [Entry] })).initialize()
const start = performance.now()
await searchable(dataSource.getRepository(Entry)).reindex()
process.send({
  seconds: (performance.now() - start) / 1000,
  megabytes: peakMegabytes(),
})
await dataSource.destroy()
