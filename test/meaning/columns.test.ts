import { createCipheriv, createDecipheriv, randomBytes } from 'node:crypto'
import {
  Column,
  DataSource,
  Entity,
  EntitySchema,
  ManyToOne,
  PrimaryColumn,
  type ValueTransformer,
} from 'typeorm'
import { defineSearchable, Searchable, searchable, SearchField, VectorField, withSearch } from '../../src'
import { encodeVector, quantise } from '../../src/engine/vectors/vector'
import { describeEachDatabase, describeSomeDatabases } from '../support/each-database'
import { tablesWith } from '../support/own-tables'
import { IN_STEP, longText, openSearchable, searchError, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { at } from './articles'

const JSON_COLUMN = { type: 'simple-json', nullable: true } as const
const packed: ValueTransformer = {
  to: (vector) => vector && Buffer.from(new Float32Array(vector).buffer).toString('base64'),
  from: (text) => text && [...new Float32Array(new Uint8Array(Buffer.from(text, 'base64')).buffer)],
}
const KEY = randomBytes(32)
/** It takes nothing but vectors, so made-up words cannot show what it does. */
const encrypted: ValueTransformer = {
  to(vector: number[]) {
    if (!vector.every(Number.isFinite)) throw new TypeError('No vector')
    const iv = randomBytes(16)
    return Buffer.concat([
      iv,
      createCipheriv('aes-256-ctr', KEY, iv).update(JSON.stringify(vector)),
    ]).toString('base64')
  },
  from(text: string) {
    const bytes = Buffer.from(text, 'base64')
    return JSON.parse(
      String(createDecipheriv('aes-256-ctr', KEY, bytes.subarray(0, 16)).update(bytes.subarray(16))),
    )
  },
}

@Entity()
class Photo {
  @PrimaryColumn() id: number
  @Column(JSON_COLUMN) look: number[]
}

@Entity()
@Searchable()
class Item {
  @PrimaryColumn() id: number
  @Column({ default: 'item' }) @SearchField() name: string
  @Column({ type: 'simple-array' }) @VectorField({ dimensions: 3 }) listed: number[]
  @Column() @VectorField({ dimensions: 3 }) spelt: string
  @Column({ type: String, transformer: packed }) @VectorField({ dimensions: 3 }) transformed: number[]
  @ManyToOne(() => Photo) photo: Photo

  @VectorField({ dimensions: 3 }) get computed(): Float32Array {
    return Float32Array.from(this.transformed)
  }
}
defineSearchable(Item, { name: 'looks', fields: ['name'], vectors: { 'photo.look': { dimensions: 3 } } })

function schemaWith(column: object, vectors: object) {
  const columns = {
    id: { type: Number, primary: true },
    name: { type: String, default: 'x' },
    embedding: column,
  }
  const entity = new EntitySchema<any>({ name: 'thing', columns } as any)
  defineSearchable<any>(entity, { fields: ['name'], vectors })
  return entity
}

describeEachDatabase('a vector', (database) => {
  const BYTES = ({ postgres: 'bytea', mssql: 'varbinary' } as any)[database.family] ?? 'blob'
  const Binary = schemaWith(
    { type: BYTES, ...(database.family === 'mssql' && { length: 12 }) },
    { embedding: { dimensions: 3 } },
  )
  const dataSource = useSearchable(database, [Photo, Item, Binary])

  test('comes from any column, a getter or a relation', async () => {
    const items = searchable(dataSource().getRepository(Item))
    for (const [id, vector] of [at(60), [1, 1e-9, 0]].entries()) {
      const photo = await dataSource().getRepository(Photo).save({ id, look: vector })
      await items.save({ id, listed: vector, spelt: JSON.stringify(vector), transformed: vector, photo })
      await dataSource()
        .getRepository(Binary)
        .save({ id, embedding: Buffer.from(new Float32Array(vector).buffer) })
    }
    const looks = items.search('').within('looks').nearest('photo.look', at(0))
    const searches = [
      ...(['listed', 'spelt', 'transformed', 'computed'] as const).map((field) =>
        items.search('').nearest(field, Float32Array.from(at(0))),
      ),
      searchable(dataSource().getRepository(Binary)).search('').nearest('embedding', at(0)),
      looks,
    ]
    for (const search of searches)
      expect(await search.getHits()).toMatchObject([
        { key: 1, similarity: 1 },
        { key: 0, similarity: expect.closeTo(0.5, 2) },
      ])

    await dataSource()
      .getRepository(Photo)
      .update(1, { look: at(100) })
    expect([await looks.getKeys(), await items.verifyIndex()]).toEqual([[0, 1], IN_STEP])
  })
})

describeSomeDatabases(
  'the vectors of an index',
  ({ shareable }) => shareable,
  (database) => {
    useThresholds('no')
    const VECTOR = Array.from({ length: 48 }, (_, i) => Math.sin(i))
    const STORED = quantise(VECTOR)

    test.each([undefined, KEY])('are readable only without an encryptionKey (%#)', async (encryptionKey) => {
      const Thing = schemaWith(JSON_COLUMN, { embedding: { dimensions: 48 } })
      const dataSource = await openSearchable(database, [Thing], encryptionKey && { encryptionKey })
      try {
        const things = searchable(dataSource.getRepository(Thing))
        await things.save({ id: 1, embedding: VECTOR })
        expect(await tablesWith(dataSource, encodeVector(STORED))).toEqual(encryptionKey ? [] : ['index'])
        await things.reindex()
        expect(await tablesWith(dataSource, Buffer.from(STORED.buffer).toString('latin1'))).toEqual(
          encryptionKey ? [] : ['page'],
        )
        expect(await things.search('').nearest('embedding', VECTOR).getHits()).toMatchObject([
          { similarity: 1 },
        ])
      } finally {
        await dataSource.destroy()
      }
    })

    test('must not undo the encryption of their column', async () => {
      const open = (transformer: ValueTransformer, plainText: boolean) =>
        openSearchable(database, [
          schemaWith({ ...longText(database), transformer }, { embedding: { dimensions: 48, plainText } }),
        ])
      await expect(open(encrypted, false)).rejects.toEqual(
        searchError('INVALID_DEFINITION', '@VectorField({ plainText: true })'),
      )
      await (await open(encrypted, true)).destroy()
      await (await open(packed, false)).destroy()
    })

    test('are added to an index that exists by the next migration', async () => {
      const scratch = await database.create()
      const opened: DataSource[] = []
      const open = async (vectors: object, synchronize: boolean) => {
        const Thing = schemaWith(JSON_COLUMN, vectors)
        opened.push(
          await new DataSource(
            withSearch({ ...scratch.options, entities: [Thing], synchronize }),
          ).initialize(),
        )
        return searchable(opened.at(-1)!.getRepository(Thing))
      }
      try {
        await (await open({}, true)).insert([40, 20].map((degrees, id) => ({ id, embedding: at(degrees) })))
        const things = await open({ embedding: { dimensions: 3 } }, true)
        expect(await things.search('').nearest('embedding', at(0)).getKeys()).toEqual([1, 0])
      } finally {
        for (const dataSource of opened) await dataSource.destroy()
        await scratch.drop()
      }
    })
  },
)

describeSomeDatabases(
  "a column of PostgreSQL's",
  ({ family }) => family === 'postgres',
  (database) => {
    test('holds a vector as an array', async () => {
      const Thing = schemaWith({ type: 'real', array: true }, { embedding: { dimensions: 3 } })
      const dataSource = await openSearchable(database, [Thing])
      try {
        const things = searchable(dataSource.getRepository(Thing))
        await things.insert([40, 20].map((degrees, id) => ({ id, embedding: at(degrees) })))
        expect(await things.search('').nearest('embedding', at(0)).getKeys()).toEqual([1, 0])
      } finally {
        await dataSource.destroy()
      }
    })
  },
)

test.each([
  [{ embedding: {} }],
  [{ embedding: { dimensions: 0 } }],
  [{ embedding: { dimensions: 1e5 } }],
  [['embedding']],
])('the vectors %j are refused', (vectors) =>
  expect(() => schemaWith(JSON_COLUMN, vectors)).toThrow(searchError('INVALID_DEFINITION', 'dimensions')),
)
