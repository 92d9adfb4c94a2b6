import { setImmediate } from 'node:timers/promises'
import type { DataSource, ObjectLiteral } from 'typeorm'
import { chunks } from '../../src/util/collections'
import { TABLE, textBytesOf, type Corpus } from './corpus'
import type { Engine } from './engines/engine'

const BATCH = 1000

/** Fills the table by plain SQL, and returns the bytes of its searched text. */
export async function bulkLoad<Entity extends ObjectLiteral>(
  dataSource: DataSource,
  engine: Engine,
  corpus: Corpus<Entity>,
): Promise<number> {
  const textBytes = await bulkInsert(dataSource, engine, corpus, corpus.rows())
  await dataSource.query(engine.analyze(TABLE))
  return textBytes
}

/** Inserts rows of `corpus` in one transaction, and returns the bytes of their searched text. */
export async function bulkInsert<Entity extends ObjectLiteral>(
  dataSource: DataSource,
  engine: Engine,
  corpus: Corpus<Entity>,
  all: Iterable<Entity>,
): Promise<number> {
  const columns = Object.keys(corpus.columns)
  const tuples = Array.from(
    { length: BATCH },
    (_, row) => `(${columns.map((_, column) => engine.placeholder(row * columns.length + column)).join()})`,
  )
  let textBytes = 0
  await dataSource.transaction(async (manager) => {
    let inserting: Promise<unknown> | undefined
    for (const rows of chunks(all, BATCH)) {
      textBytes += textBytesOf(corpus, rows)
      const values = rows.flatMap((row) => columns.map((column) => row[column]))
      await inserting
      const statement = `INSERT INTO ${TABLE} (${columns.join()}) VALUES ${tuples.slice(0, rows.length).join()}`
      inserting = manager.query(statement, values)
      // Once the statement is sent, the server works on it while the next rows are made.
      await Promise.race([inserting, setImmediate()])
    }
    await inserting
  })
  return textBytes
}
