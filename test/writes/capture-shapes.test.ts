import { randomUUID } from 'node:crypto'
import { DataSource, EntitySchema, type EntitySchemaColumnOptions } from 'typeorm'
import { defineSearchable, drainSearchQueue, searchable } from '../../src'
import { describeSomeDatabases } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'
import { rawSql } from '../support/statements'
import { hasTriggers, notedIn, useOtherProgram } from '../support/triggers'

function entityOf(name: string, key: Record<string, EntitySchemaColumnOptions>, more: object = {}) {
  const primary = Object.entries(key).map(([property, column]) => [property, { ...column, primary: true }])
  const entity = new EntitySchema<any>({
    name,
    columns: { ...Object.fromEntries(primary), text: { type: String }, ...more },
  })
  defineSearchable(entity, { fields: ['text'] })
  return entity
}

describeSomeDatabases('triggers', hasTriggers, (database) => {
  const { family } = database
  const typed = (postgres: string, mysql: string, sqlite: string) =>
    ({ postgres, mysql, sqlite })[family as 'mysql'] as 'text'
  const KEYS: [EntitySchemaColumnOptions, unknown][] = [
    [{ type: 'bigint' }, '9007199254740993'],
    [{ type: typed('uuid', 'varchar', 'varchar') }, randomUUID()],
    [{ type: String }, `"it's" é \\ \n`],
    [{ type: 'date' }, '2024-02-29'],
    [
      { type: typed('timestamp', 'datetime', 'datetime'), precision: 3 },
      new Date('2024-02-29T01:02:03.450Z'),
    ],
    [{ type: typed('timestamptz', 'timestamp', 'datetime') }, new Date('2024-02-29T01:02:03Z')],
    [{ type: 'decimal', precision: 8, scale: 2 }, '10.50'],
    [{ type: Boolean }, true],
    [
      { type: typed('bytea', 'varbinary', 'blob'), length: family === 'mysql' ? 8 : undefined },
      Buffer.from([0, 171, 255]),
    ],
  ]
  const keyed = entityOf('keyed', Object.fromEntries(KEYS.map(([column], i) => [`k${i}`, column])))
  const note = entityOf(
    'note',
    { id: { type: Number, generated: 'increment' } },
    { folder: { type: Number, nullable: true } },
  )
  const node = new EntitySchema<any>({
    name: 'node',
    columns: { id: { type: Number, primary: true }, text: { type: String } },
    relations: { parent: { type: 'many-to-one', target: 'node', onDelete: 'CASCADE' } },
  })
  defineSearchable(node, { fields: ['text'] })
  const dataSource = useSearchable(database, [keyed, note, node])
  const other = useOtherProgram(database, dataSource)
  const notes = () => searchable(dataSource().getRepository(note))

  beforeEach(async () => {
    await notes().clear()
    await drainSearchQueue(dataSource())
  })

  test('spell every kind of key as the subscriber does, whatever the session shows', async () => {
    const rows = searchable(dataSource().getRepository(keyed))
    const row = () => ({ ...Object.fromEntries(KEYS.map(([, value], i) => [`k${i}`, value])), text: 'fox' })
    await rows.createQueryBuilder().insert().values(row()).updateEntity(false).execute()
    expect([await notedIn(dataSource()), await rows.search('fox').getCount()]).toEqual([[], 1])
    const runner = other().createQueryRunner()
    const zone = {
      postgres: "SET TimeZone = 'Asia/Tokyo'; SET DateStyle = 'German'",
      mysql: "SET time_zone = '+09:00'",
    }[family as 'mysql']
    if (zone) await runner.query(zone)
    await runner.query('DELETE FROM keyed')
    await runner.release()
    expect(await notedIn(dataSource())).toEqual([expect.stringContaining('"00abff"]')])
    await drainSearchQueue(dataSource())
    expect(await rows.verifyIndex()).toEqual(IN_STEP)
  })

  test('leave row counts and last insert ids as they are', async () => {
    const runner = other().createQueryRunner()
    const run = (statement: string) => runner.query(statement, [], true)
    await run(`INSERT INTO note (text) VALUES ('fox'), ('fox')`)
    await run(`INSERT INTO note (text) VALUES ('owl')`)
    const last = { postgres: 'lastval()', mysql: 'LAST_INSERT_ID()', sqlite: 'last_insert_rowid()' }[
      family as 'mysql'
    ]
    const [{ id, highest }] = await runner.query(`SELECT ${last} AS id, max(id) AS highest FROM note`)
    const counts = [await run(`UPDATE note SET text = 'hen'`), await run('DELETE FROM note')]
    await runner.release()
    expect([Number(id), ...counts.map(({ affected }) => affected)]).toEqual([Number(highest), 3, 3])
  })

  test('note a cascade that no entity declares', async () => {
    await rawSql(other(), 'CREATE TABLE folder (id integer PRIMARY KEY)')
    const reference = 'REFERENCES folder (id) ON DELETE CASCADE'
    if (family === 'sqlite') await rawSql(other(), `ALTER TABLE note ADD parent integer ${reference}`)
    else await rawSql(other(), `ALTER TABLE note ADD parent integer, ADD FOREIGN KEY (parent) ${reference}`)
    await dataSource().runMigrations()
    await rawSql(other(), 'INSERT INTO folder VALUES (1)')
    await rawSql(other(), `INSERT INTO note (text, parent) VALUES ('fox', NULL), ('fox', 1), ('fox', NULL)`)
    await drainSearchQueue(dataSource())
    await rawSql(dataSource(), 'DELETE FROM folder')
    expect(await notedIn(dataSource())).toHaveLength(1)
    expect(await notes().search('fox').getCount()).toBe(2)
  })

  test('follow a cascade down a tree of any depth', async () => {
    const nodes = searchable(dataSource().getRepository(node))
    for (let id = 1; id <= 12; id++)
      await nodes.insert({ id, text: 'fox', parent: id > 2 ? { id: id - 1 } : null })
    await nodes.delete(12)
    expect(await notedIn(dataSource())).toEqual([])
    await other().query('DELETE FROM node WHERE id = 10')
    expect(await notedIn(dataSource())).toEqual(['["10"]', '["11"]'])
    await other().query('DELETE FROM node WHERE id = 2')
    expect(await nodes.search('fox').getKeys()).toEqual([1])
  })

  if (family === 'sqlite') {
    test('follow a REPLACE on a new unique index, and let its column be dropped', async () => {
      await other().query('ALTER TABLE note ADD code text')
      await dataSource().query('CREATE UNIQUE INDEX coded ON note (code COLLATE NOCASE)')
      await notes().search('fox').getCount()
      await other().query(`INSERT INTO note (id, text, code) VALUES (1, 'fox', 'a'), (2, 'fox', 'b')`)
      await drainSearchQueue(dataSource())
      await other().query(`UPDATE OR REPLACE note SET code = 'A' WHERE id = 2`)
      expect(await notes().search('fox').getKeys()).toEqual([2])
      await other().query('DROP INDEX coded')
      await other().query('ALTER TABLE note DROP code')
      await other().query(`INSERT OR IGNORE INTO note (id, text) VALUES (2, 'owl'), (3, 'fox')`)
      expect(await notes().search('fox').getKeys()).toEqual([2, 3])
    })
    return
  }

  test('note what a BEFORE trigger changes in an update of another column', async () => {
    const create = 'CREATE TRIGGER filing BEFORE UPDATE ON note FOR EACH ROW'
    await notes().insert({ text: 'fox' })
    await other().query(
      family === 'mysql'
        ? `${create} SET NEW.text = 'filed'`
        : `CREATE FUNCTION filing() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.text = 'filed'; RETURN NEW; END $$;
           ${create} EXECUTE FUNCTION filing()`,
    )
    await notes().update({ text: 'fox' }, { folder: 1 })
    await other().query(`DROP TRIGGER filing${family === 'mysql' ? '' : ' ON note'}`)
    expect(await notes().search('filed').getCount()).toBe(1)
  })

  test.each(['REPEATABLE READ', 'SERIALIZABLE'] as const)(
    'let writers of different rows pass each other under %s',
    async (isolation) => {
      const runners = [other().createQueryRunner(), other().createQueryRunner()]
      for (const runner of runners) await runner.startTransaction(isolation)
      for (const [i, runner] of runners.entries())
        await runner.query(`INSERT INTO note (id, text) VALUES (${901 + i}, 'fox')`)
      for (const runner of runners) await runner.commitTransaction()
      for (const [i, runner] of runners.entries()) {
        await runner.startTransaction('REPEATABLE READ')
        if (database.id === 'mariadb') await runner.query('SET innodb_snapshot_isolation = 1')
        await runner.query(`SELECT * FROM note WHERE id = ${901 + i}`)
      }
      // This takes their entries away behind their snapshots.
      await drainSearchQueue(dataSource())
      for (const [i, runner] of runners.entries())
        await runner.query(`UPDATE note SET text = 'owl' WHERE id = ${901 + i}`)
      await runners[0].query('DELETE FROM note WHERE id = 901')
      await runners[1].query(`INSERT INTO note (id, text) VALUES (903, 'owl')`)
      for (const runner of runners) await runner.commitTransaction().finally(() => runner.release())
      expect(await notes().search('owl fox').getKeys()).toEqual([902, 903])
    },
  )

  test('need no grant from a role that writes', async () => {
    const [name, url] = [
      `searchable_test_${randomUUID().slice(0, 8)}`,
      new URL((dataSource().options as any).url),
    ]
    const role = family === 'mysql' ? `${name}@'${url.hostname}'` : name
    await other().query(`CREATE USER ${role}${family === 'mysql' ? '' : ` PASSWORD '${name}'`}`)
    await other().query(`GRANT INSERT ON note TO ${role}`)
    Object.assign(url, { username: name, password: family === 'mysql' ? '' : name })
    const writer = await new DataSource({
      type: dataSource().options.type as 'mysql',
      url: url.href,
    }).initialize()
    try {
      await writer.query(`INSERT INTO note (id, text) VALUES (77, 'fox')`)
      const executable = `SELECT 1 FROM pg_proc WHERE proname LIKE 'search%' AND has_function_privilege(oid, 'EXECUTE')`
      if (family === 'postgres') expect(await writer.query(executable)).toEqual([])
    } finally {
      await writer.destroy()
      await other().query(`REVOKE ALL ON note FROM ${role}`)
      await other().query(`DROP USER ${role}`)
    }
    expect(await notes().search('fox').getCount()).toBe(1)
  })

  if (family !== 'postgres') return

  test('note COPY, and an import that passes by foreign keys', async () => {
    const runner = other().createQueryRunner()
    const client = await runner.connect()
    await runner.query('SET session_replication_role = replica')
    await new Promise((resolve, reject) =>
      client.query({
        submit: (connection: any) => connection.query('COPY note (text) FROM STDIN'),
        handleCopyInResponse: (connection: any) => (
          connection.sendCopyFromChunk(Buffer.from('fox\nfoxes\n')),
          connection.endCopyFrom()
        ),
        handleCommandComplete: () => {},
        handleReadyForQuery: resolve,
        handleError: reject,
      }),
    )
    await runner.query('RESET session_replication_role')
    await runner.release()
    expect(await notes().search('fox').getCount()).toBe(2)
  })

  test('follow partitions, and the writes that go straight to one', async () => {
    await other().query(`DROP TABLE note;
      CREATE TABLE note (id serial PRIMARY KEY, text varchar NOT NULL, folder integer) PARTITION BY RANGE (id);
      CREATE TABLE low PARTITION OF note FOR VALUES FROM (0) TO (10)`)
    await dataSource().runMigrations()
    await other().query(`CREATE TABLE high PARTITION OF note FOR VALUES FROM (10) TO (20);
      INSERT INTO low VALUES (1, 'fox'), (2, 'fox'); INSERT INTO high VALUES (11, 'fox'); UPDATE note SET id = 12 WHERE id = 2`)
    const found = () => notes().search('fox').getKeys()
    expect(await found()).toEqual([1, 11, 12])
    await drainSearchQueue(dataSource())
    await notes().update(11, { text: 'foxes' })
    expect(await notedIn(dataSource())).not.toContain('["11"]')
    await other().query('TRUNCATE low')
    expect((await found()).sort()).toEqual([11, 12])
    await drainSearchQueue(dataSource())
    // No check has seen this partition, so the table looks unchanged without it.
    await dataSource().query('ALTER TABLE note DETACH PARTITION high')
    expect(await found()).toEqual([])
    await dataSource().query('ALTER TABLE note ATTACH PARTITION high FOR VALUES FROM (10) TO (20)')
    expect((await found()).sort()).toEqual([11, 12])
  })
})
