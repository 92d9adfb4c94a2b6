import { drainSearchQueue, searchable, withoutSearchSync } from '../../src'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { hasTriggers, notedIn, useOtherProgram } from '../support/triggers'
import { Book, Country, LIBRARY, Publisher, Review, Topic } from './library'

describeSomeDatabases('triggers', hasTriggers, (database) => {
  const dataSource = useSearchable(database, LIBRARY)
  const other = useOtherProgram(database, dataSource)
  const books = () => searchable(dataSource().getRepository(Book))
  const topics = () => searchable(dataSource().getRepository(Topic))
  const found = async (text: string) => ((await books().search(text).getKeys()) as number[]).sort()

  beforeEach(async () => {
    const { manager } = dataSource()
    for (const entity of LIBRARY) await manager.createQueryBuilder().delete().from(entity).execute()
    await manager.insert(Country, { id: 1, name: 'Norway' })
    await manager.insert(Publisher, { id: 1, name: 'Penguin', country: { id: 1 } })
    await manager.insert(Topic, [
      { id: 1, name: 'wildlife' },
      { id: 2, name: 'cooking' },
    ])
    await manager.save(Book, [
      { id: 1, title: 'fox', publisher: { id: 1 }, topics: [{ id: 1 }], cover: { id: 1, caption: 'sunset' } },
      { id: 2, title: 'hen', reviews: [{ id: 1, text: 'gripping' }] },
    ])
    await drainSearchQueue(dataSource())
  })

  const WRITES: [name: string, statement: string, text: string, keys: number[]][] = [
    ['an insert', `INSERT INTO "book" ("id", "title") VALUES (3, 'owl'), (4, 'owl')`, 'owl', [3, 4]],
    ['an update', `UPDATE "book" SET "title" = 'owl' WHERE "id" = 2`, 'owl hen', [2]],
    ['a delete', `DELETE FROM "book" WHERE "id" = 1`, 'fox', []],
    ['a changed key', `UPDATE "book" SET "id" = 7 WHERE "id" = 1`, 'fox', [7]],
    ['a related row', `UPDATE "country" SET "name" = 'Chile'`, 'chile', [1]],
    ['a moved row', `UPDATE "review" SET "bookId" = 1`, 'gripping', [1]],
    ['an unlinked row', `UPDATE "review" SET "bookId" = NULL`, 'gripping', []],
    ['a new link', `INSERT INTO "book_topics_topic" VALUES (2, 2)`, 'cooking', [2]],
    ['a deleted link', `DELETE FROM "book_topics_topic"`, 'wildlife', []],
    ['a cascade to a link', `DELETE FROM "topic" WHERE "id" = 1`, 'wildlife', []],
    ['a cascade of three steps', `DELETE FROM "country"`, 'fox', []],
    ['a cascade that sets null', `DELETE FROM "cover"`, 'sunset', []],
    [
      'a cascade into a table that the delete reads',
      `DELETE FROM "publisher" WHERE "id" IN (SELECT "publisherId" FROM "book")`,
      'fox',
      [],
    ],
  ]

  test.each(WRITES)('note %s', async (_, statement, text, keys) => {
    await rawSql(other(), statement)
    // Only the new keys of a cascade are unknown to MySQL's triggers.
    if (!statement.includes('SET "id"')) expect(await notedIn(dataSource())).not.toContain('* []')
    expect(await found(text)).toEqual(keys)
    await topics().search('fox').getCount()
    expect([await books().verifyIndex(), await topics().verifyIndex()]).toEqual([IN_STEP, IN_STEP])
  })

  test('note an upsert, and each other way to overwrite a row', async () => {
    const into = `INTO "review" ("id", "text", "bookId") VALUES`
    const overwrite = database.family === 'mysql' ? 'DUPLICATE KEY UPDATE' : 'CONFLICT ("id") DO UPDATE SET'
    await rawSql(other(), `INSERT ${into} (1, 'x', 2) ON ${overwrite} "text" = 'dull'`)
    expect(await found('dull')).toEqual([2])
    await rawSql(
      other(),
      database.family === 'postgres'
        ? `MERGE INTO review USING (SELECT 1 AS id) s ON review.id = s.id WHEN MATCHED THEN UPDATE SET "bookId" = 1`
        : `REPLACE ${into} (1, 'dull', 1)`,
    )
    expect(await found('dull')).toEqual([1])
    if (database.family === 'postgres') return
    // The row in the way has another key, and the same unique cover.
    await rawSql(other(), `REPLACE INTO "book" ("id", "title", "coverId") VALUES (9, 'fox', 1)`)
    expect(await found('fox')).toEqual([9])
  })

  test('note nothing of what the subscriber indexes', async () => {
    const { manager } = dataSource()
    await manager.save(Book, { id: 3, title: 'owl', topics: [{ id: 2 }], publisher: { id: 1 } })
    await manager.save(Book, { id: 3, title: 'owls', topics: [{ id: 1 }] })
    await manager.upsert(Book, { id: 2, title: 'duck' }, ['id'])
    await manager.update(Review, 1, { book: { id: 3 } })
    await manager.softDelete(Topic, 2)
    await manager.delete(Country, 1)
    await manager.clear(Review)
    expect(await notedIn(dataSource())).toEqual([])
    expect(await books().verifyIndex()).toEqual(IN_STEP)
  })

  test('note nothing for a column that no index reads, or for a write that is rolled back', async () => {
    await rawSql(other(), `UPDATE "publisher" SET "phone" = '1'`)
    const undone = other().transaction(async (manager) => {
      await manager.query('DELETE FROM book')
      throw new Error('undo')
    })
    await expect(undone).rejects.toThrow('undo')
    expect(await notedIn(dataSource())).toEqual([])
    await rawSql(other(), `UPDATE "publisher" SET "name" = 'PENGUIN'`)
    expect(await notedIn(dataSource())).toEqual(['/publisher ["1"]'])
  })

  test('note nothing inside withoutSearchSync, and all again on the same connection after it', async () => {
    const runner = dataSource().createQueryRunner()
    await withoutSearchSync(async () => {
      await runner.manager.insert(Book, { id: 3, title: 'owl' })
      await runner.query(`INSERT INTO book (id, title) VALUES (4, 'owl');`)
      await runner.query(`DELETE FROM country -- and its books`)
      await expect(runner.query(`INSERT INTO book (id, title) VALUES (4, 'owl')`)).rejects.toThrow()
    })
    expect(await notedIn(dataSource())).toEqual([])
    await expect(runner.manager.insert(Book, { id: 4, title: 'owl' })).rejects.toThrow()
    await runner.manager.transaction(async (manager) => {
      await manager.insert(Book, { id: 5, title: 'owl' })
      await manager.query(`INSERT INTO book (id, title) VALUES (6, 'owl')`)
    })
    await runner.release()
    expect(await found('owl')).toEqual([5, 6])
  })

  test("note what the application's own triggers write under a save", async () => {
    const copy = `UPDATE review SET text = NEW.name`
    const create = `CREATE TRIGGER copying AFTER UPDATE ON publisher FOR EACH ROW`
    await other().query(
      database.family === 'postgres'
        ? `CREATE FUNCTION copying() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${copy}; RETURN NULL; END $$;
           ${create} EXECUTE FUNCTION copying()`
        : `${create} BEGIN ${copy}; END`,
    )
    await dataSource().manager.save(Publisher, { id: 1, name: 'Puffin' })
    await other().query(`DROP TRIGGER copying${database.family === 'postgres' ? ' ON publisher' : ''}`)
    expect(await found('puffin')).toEqual([1, 2])
  })

  test('follow the TRUNCATE of a related table', async () => {
    expect(await found('gripping')).toEqual([2])
    await other().query(database.family === 'sqlite' ? 'DELETE FROM review' : 'TRUNCATE review')
    expect(await found('gripping')).toEqual([])
  })

  test('keep the documents of rows that withoutSearchSync deletes', async () => {
    await withoutSearchSync(() => books().delete(2))
    expect([await found('hen'), await found('hen')]).toEqual([[2], [2]])
    await books().verifyIndex({ repair: true })
  })

  test('keep the backlog bounded', async () => {
    await other().transaction(async (manager) => {
      const send = (statement: string) => manager.query(statement)
      const bookId = other().driver.escape('bookId')
      for (let id = 10; id < 210; id++) {
        await send(`UPDATE book SET title = 'owl${id}' WHERE id = 2`)
        await send(`INSERT INTO book (id, title) VALUES (${id}, 'moth')`)
        await send(`UPDATE review SET ${bookId} = ${id}`)
        if (id > 10) await send(`DELETE FROM book WHERE id = ${id - 1}`)
      }
    })
    // A ring for each of the two indexes, and a few rows.
    expect((await notedIn(dataSource())).length).toBeLessThan(140)
    expect([await found('moth'), await found('gripping'), await found('owl209')]).toEqual([[209], [209], [2]])
  })

  test('forget no row that was indexed between its raw insert and its raw delete', async () => {
    await rawSql(other(), `INSERT INTO book (id, title) VALUES (3, 'owl')`)
    await books().update(3, { title: 'moth' })
    await rawSql(other(), `DELETE FROM book WHERE id = 3`)
    expect(await found('moth')).toEqual([])
  })
})
