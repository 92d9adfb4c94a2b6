import { DataSource } from 'typeorm'
import { chunks } from '../../../src/util/collections'
import type { TestDatabase } from '../../../test/support/databases'
import { onCleanUp } from '../cleanup'
import { PER_PAGE } from '../native'
import { millisecondsOf } from '../timing'
import { DIMENSIONS } from './embeddings'
import type { VectorCatalogue } from './vector-catalogue'

/** The catalogue's vectors in pgvector, in a table that holds nothing else but the section. */
export class PgVector {
  private constructor(private readonly dataSource: DataSource) {}

  /** Undefined where the server lacks the extension. */
  static async load(database: TestDatabase, catalogue: VectorCatalogue): Promise<PgVector | undefined> {
    if (database.family !== 'postgres') return undefined
    const scratch = await database.create()
    onCleanUp(scratch.drop)
    const dataSource = await new DataSource({
      ...scratch.options,
      poolSize: 1,
    } as typeof scratch.options).initialize()
    onCleanUp(() => dataSource.destroy())
    if ((await dataSource.query("SELECT FROM pg_available_extensions WHERE name = 'vector'")).length === 0)
      return undefined

    await dataSource.query('CREATE EXTENSION vector')
    await dataSource.query(
      `CREATE TABLE item (id integer PRIMARY KEY, section text, embedding vector(${DIMENSIONS}))`,
    )
    for (const numbers of chunks(Array(catalogue.size).keys(), 1000)) {
      await dataSource.query(
        `INSERT INTO item VALUES ${numbers.map((_, i) => `($${3 * i + 1}, $${3 * i + 2}, $${3 * i + 3})`).join()}`,
        numbers.flatMap((i) => [i + 1, catalogue.row(i + 1).section, binaryOf(catalogue.vectorOf(i + 1))]),
      )
    }
    await dataSource.query('CREATE INDEX ON item (section)')
    await dataSource.query('VACUUM ANALYZE item')
    return new PgVector(dataSource)
  }

  /** By an exact scan until `buildHnsw`. The vectors have the length 1, so the faster inner product gives their order. */
  async nearest(vector: Float32Array, section?: string): Promise<number[]> {
    const rows: { id: number }[] = await this.dataSource.query(
      `SELECT id FROM item ${section ? 'WHERE section = $2' : ''} ORDER BY embedding <#> $1 LIMIT ${PER_PAGE}`,
      [binaryOf(vector), ...(section ? [section] : [])],
    )
    return rows.map(({ id }) => id)
  }

  /** With the default parameters, and with the memory that keeps the graph off the disk while it is built. */
  async buildHnsw(): Promise<{ seconds: number; megabytes: number }> {
    await this.dataSource.query("SET maintenance_work_mem = '2GB'")
    const build = 'CREATE INDEX hnsw ON item USING hnsw (embedding vector_ip_ops)'
    const seconds = (await millisecondsOf(() => this.dataSource.query(build))) / 1000
    const [{ bytes }] = await this.dataSource.query("SELECT pg_relation_size('hnsw') AS bytes")
    return { seconds, megabytes: Number(bytes) / 1e6 }
  }

  /** Without an iterative scan, a filter leaves most pages short. */
  async reconnect(): Promise<void> {
    await this.dataSource.destroy()
    await this.dataSource.initialize()
    await this.dataSource.query('SET hnsw.iterative_scan = strict_order')
  }
}

/** The type's binary form, which the driver sends as it is: the length, two spare bytes, and big-endian floats. */
function binaryOf(vector: Float32Array): Buffer {
  const head = Buffer.alloc(4)
  head.writeUInt16BE(vector.length)
  return Buffer.concat([head, Buffer.from(vector.slice().buffer).swap32()])
}
