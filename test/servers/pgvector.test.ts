import 'reflect-metadata'
import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, searchable, withSearch } from '../../src'
import { at } from '../meaning/articles'
import { startPostgres } from '../support/postgres-cluster'
import { IN_STEP } from '../support/search-source'

// The extension must be installed beside POSTGRES_PROGRAMS.
test("pgvector's columns hold vectors, whoever writes them", async () => {
  const Thing = new EntitySchema<any>({
    name: 'thing',
    columns: {
      id: { type: Number, primary: true },
      name: { type: String, default: 'thing' },
      whole: { type: 'vector', length: 3, nullable: true },
      half: { type: 'halfvec', length: 3, nullable: true, select: false },
    },
  })
  defineSearchable(Thing, {
    fields: ['name'],
    vectors: { whole: { dimensions: 3 }, half: { dimensions: 3 } },
  })
  const server = await startPostgres()
  const dataSource = new DataSource(
    withSearch({ type: 'postgres', url: server.url, entities: [Thing], synchronize: true }),
  )
  try {
    const things = searchable((await dataSource.initialize()).getRepository(Thing))
    const nearest = (field: string) => things.search('').nearest(field, at(0)).getKeys()
    await things.save([
      { id: 1, whole: at(60), half: at(10) },
      { id: 2, whole: at(30), half: at(80) },
      { id: 3 },
    ])
    expect([await nearest('whole'), await nearest('half')]).toEqual([
      [2, 1],
      [1, 2],
    ])

    await server.query(`UPDATE thing SET whole = '[1,0,0]', half = '[-1,0,0]' WHERE id <> 2`)
    expect([await nearest('whole'), await nearest('half')]).toEqual([
      [1, 3, 2],
      [2, 1, 3],
    ])
    expect(await things.verifyIndex()).toEqual(IN_STEP)
  } finally {
    if (dataSource.isInitialized) await dataSource.destroy()
    await server.stop()
  }
})
