import { DataSource } from 'typeorm'
import { AddTopics1700000000001, CreateEntries1700000000000, Entry } from './examples/entry'
import { withSearch } from './src'

export default new DataSource(
  withSearch({
    type: 'better-sqlite3',
    database: process.env.DEMO_DATABASE ?? 'demo.sqlite',
    enableWAL: true,
    entities: [Entry],
    migrations: [CreateEntries1700000000000, AddTopics1700000000001],
  }),
)
