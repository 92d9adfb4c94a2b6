import { randomBytes } from 'node:crypto'
import { createRequire } from 'node:module'
import { DataSource, EntitySchema, type DataSourceOptions } from 'typeorm'
import { defineSearchable, drainSearchQueue, searchable, searchStatus, withSearch } from '../../src'
import { usePrinted } from '../support/console'
import type { TestDatabase } from '../support/databases'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { IN_STEP, noteEntity, openSearchable, searchError } from '../support/search-source'
import { setOnEachConnection } from '../support/session-settings'
import { Card, cardsOf } from '../writes/memo'

const pg = createRequire(__filename)('pg')
const mysql = createRequire(__filename)('mysql2')

const uniqueName = () => `searchable_test_${randomBytes(6).toString('hex')}`

const hasSetUps = ({ shareable, family }: TestDatabase) => shareable && family !== 'mssql'

describeSomeDatabases('set-ups of servers and drivers', hasSetUps, (database) => {
  usePrinted()
  const Note = noteEntity(database, {}, { html: true })
  const cleanUps: (() => Promise<unknown>)[] = []
  afterEach(async () => {
    for (const cleanUp of cleanUps.splice(0).reverse()) await cleanUp()
  })
  async function opened(opening: Promise<DataSource>) {
    const dataSource = await opening
    cleanUps.push(() => dataSource.destroy())
    return dataSource
  }
  const openWith = (more: object) =>
    opened(
      openScratch(database, (options) =>
        withSearch({ ...options, entities: [Note], synchronize: true, ...more } as DataSourceOptions),
      ),
    )

  /** Saves, changes and finds `words`. Normalising turns µ and ½ into characters that Latin-1 lacks. */
  async function expectToWork(dataSource: DataSource, words = ['café', 'größe', 'µm', '½']) {
    const notes = searchable(dataSource.getRepository(Note))
    await notes.save([1, 2].map((id) => ({ id, text: `old ${words.join(' ')}` })))
    await notes.reindex()
    await notes.update(1, { text: words.join(' ') })
    await notes.delete(2)
    await notes.delete(3)
    for (const text of [...words, 'caf', 'cafee', `"${words.join(' ')}"`])
      expect(await notes.search(text).getKeys()).toEqual([1])
    expect(await notes.search('gr').getSuggestions()).toEqual(['größe'])
    expect((await notes.search('µm').explain(1)).terms).toMatchObject([{ term: 'μm' }])
    expect([await notes.search('old').getKeys(), await notes.verifyIndex({ repair: true })]).toEqual([
      [],
      IN_STEP,
    ])
  }

  test('a user who may only read can search, verify and see the status', async () => {
    const owner = await opened(openSearchable(database, [Card]))
    await cardsOf(owner).insert([
      { id: 1, text: 'fox den' },
      { id: 2, text: 'fox hen' },
    ])
    await cardsOf(owner).reindex()
    await cardsOf(owner).update(1, { text: 'fox owl elk' })
    const options: any = { ...owner.options, synchronize: false }
    if (database.family === 'sqlite') {
      Object.assign(options, { readonly: true, flags: 1, enableWAL: false })
    } else {
      const isPostgres = database.family === 'postgres'
      // MySQL checks a password only over TLS.
      const url = Object.assign(new URL(options.url), {
        username: uniqueName(),
        password: isPostgres ? 'reader' : '',
      })
      const user = isPostgres ? url.username : `${url.username}@'%', ${url.username}@localhost`
      await owner.query(`CREATE USER ${user}${isPostgres ? " PASSWORD 'reader'" : ''}`)
      cleanUps.push(() => owner.query(`${isPostgres ? `DROP OWNED BY ${user}; ` : ''}DROP USER ${user}`))
      await owner.query(`GRANT SELECT ON ${isPostgres ? 'ALL TABLES IN SCHEMA public' : '*'} TO ${user}`)
      options.url = url.href
    }
    const reader = await opened(new DataSource(withSearch(options)).initialize())

    await expect(cardsOf(reader).delete(1)).rejects.toThrow(/denied|readonly/)
    expect([await cardsOf(reader).search('owl').getKeys(), await cardsOf(reader).verifyIndex()]).toEqual([
      [1],
      IN_STEP,
    ])
    const status = await searchStatus(reader)
    expect(status).toMatchObject([{ documents: 2, terms: 4 }])
    // MySQL hides triggers from a user without the right to make them.
    const followedBy = database.family === 'mysql' ? 'comparison' : 'triggers'
    expect(status).toEqual((await searchStatus(owner)).map((own) => ({ ...own, followedBy })))
  })

  if (database.family === 'postgres') {
    async function optionsFor(encoding: string) {
      const admin = await opened(openSearchable(database, []))
      const name = uniqueName()
      await admin.query(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`)
      cleanUps.push(() => admin.query(`DROP DATABASE ${name} WITH (FORCE)`))
      const url = Object.assign(new URL((admin.options as any).url), { pathname: name }).href
      return { type: 'postgres', url, entities: [Note], synchronize: true } as DataSourceOptions
    }

    test.each(['LATIN1', 'SQL_ASCII'])('a database in %s works', async (encoding) => {
      await expectToWork(await opened(new DataSource(withSearch(await optionsFor(encoding))).initialize()))
    })

    /** pg as it behaves with pg-native, which hands each Buffer to libpq as a C string. */
    class NativeClient extends pg.Client {
      query(text: unknown, values: unknown, ...rest: unknown[]) {
        const cut = (value: unknown) => (Buffer.isBuffer(value) ? value.toString().split('\0')[0] : value)
        return super.query(text, Array.isArray(values) ? values.map(cut) : values, ...rest)
      }
    }
    const { BOOL, BYTEA, INT4, INT8, TEXT } = pg.types.builtins
    const parsing = (parsers: Record<number, (text: string) => unknown>) => ({
      types: { getTypeParser: (type: number) => parsers[type] ?? pg.types.getTypeParser(type) },
    })
    const asBase64 = (text: string) => Buffer.from(text.slice(2), 'hex').toString('base64')

    test.each(
      Object.entries({
        'a driver that ends bytes at the first zero': { Client: NativeClient },
        'type parsers for bytea and bigint': parsing({ [BYTEA]: asBase64, [INT8]: BigInt }),
        'both of those': { Client: NativeClient, ...parsing({ [BYTEA]: String }) },
        'bytea_output = escape': { options: '-c bytea_output=escape' },
      }),
    )('it works with %s', async (_, extra) => {
      await expectToWork(await openWith({ extra }))
    })

    test.each([
      ['text', parsing({ [TEXT]: (text) => text.trim() })],
      ['numbers', parsing({ [INT4]: (text) => ({ text }) })],
      ['booleans', parsing({ [BOOL]: String })],
    ])('a type parser that spoils %s is refused', async (kind, extra) => {
      const error: unknown = await openWith({ extra }).catch((thrown: unknown) => thrown)
      for (const part of [`changes ${kind} between`, 'setTypeParser'])
        expect(error).toEqual(searchError('UNSUPPORTED_FEATURE', part))
    })
  }

  if (database.family === 'sqlite') {
    test.each(['UTF-16le', 'UTF-16be'])('a file in %s works', async (encoding) => {
      const plain = await opened(
        openScratch(database, (options) => ({ ...options, enableWAL: false }) as any),
      )
      await plain.query(`PRAGMA encoding = '${encoding}'`)
      await plain.query('CREATE TABLE first (id int)')
      const options = { ...plain.options, entities: [Note], synchronize: true }
      const dataSource = await opened(new DataSource(withSearch(options)).initialize())
      expect(await dataSource.query('PRAGMA encoding')).toEqual([{ encoding }])
      await expectToWork(dataSource)
    })
  }

  if (database.family !== 'mysql') return

  test.each(['latin1', 'utf8', 'UTF8_GENERAL_CI'])(
    'the connection may have the charset %s',
    async (charset) => {
      const dataSource = await openWith({ charset })
      await expectToWork(dataSource)
      // As HTML, these reach the table through any connection.
      const notes = searchable(dataSource.getRepository(Note))
      await notes.save([
        { id: 4, text: '&#x1F600; &#x6771;&#x4EAC;' },
        { id: 5, text: '&#x1F98A;' },
      ])
      expect([
        await notes.search('+😀 +東京').getKeys(),
        await notes.search('🦊').getKeys(),
        await notes.verifyIndex(),
      ]).toEqual([[4], [5], IN_STEP])
    },
  )

  test('a typeCast may change what the index does not use', async () => {
    const typeCast = (field: any, next: () => unknown) =>
      field.type === 'TINY' ? field.string() === '1' : next()
    await expectToWork(await openWith({ extra: { typeCast } }))
  })

  test('a typeCast may read binary columns as UTF-8', async () => {
    const typeCast = (field: any, next: () => unknown) =>
      /BLOB|STRING/.test(field.type) ? field.string('utf8') : next()
    await expectToWork(await openWith({ extra: { typeCast } }))
  })

  test('a typeCast that spoils the text in a BLOB is refused', async () => {
    const typeCast = (field: any, next: () => unknown) => (field.type === 'BLOB' ? field.string() : next())
    await expect(openWith({ extra: { typeCast } })).rejects.toEqual(
      searchError('UNSUPPORTED_FEATURE', 'typeCast'),
    )
  })

  const Tag = new EntitySchema<{ code: string; text: string; views: number }>({
    name: 'tag',
    columns: { code: { type: String, primary: true }, text: { type: String }, views: { type: Number } },
  })
  defineSearchable(Tag, { fields: ['text'] })

  test.each(['NO_BACKSLASH_ESCAPES', ...(database.id === 'mariadb' ? ['EMPTY_STRING_IS_NULL'] : [])])(
    'the sql_mode may have %s',
    async (mode) => {
      const createPool = (options: object) =>
        mysql
          .createPool(options)
          .on('connection', (connection: any) =>
            connection.query(`SET sql_mode = CONCAT(@@sql_mode, ',${mode}')`),
          )
      const dataSource = await openWith({ driver: { ...mysql, createPool }, entities: [Note, Tag] })
      expect(await dataSource.query('SELECT @@sql_mode AS mode')).toEqual([
        { mode: expect.stringContaining(mode) },
      ])
      await expectToWork(dataSource)

      // The queue and the filters on a table carry keys as JSON, with its quotes.
      const options = { ...dataSource.options, synchronize: false } as DataSourceOptions
      const queued = await opened(new DataSource(withSearch(options, { sync: 'queue' })).initialize())
      const tags = searchable(queued.getRepository(Tag))
      await tags.insert({ code: 'a', text: 'fox', views: 1 })
      expect(await drainSearchQueue(queued)).toMatchObject({ indexed: 1, failed: [] })
      const joined = await tags.search('fox').applyTo(tags.createQueryBuilder('t'))
      expect([await tags.search('fox').where('views', 1).getKeys(), await joined.getCount()]).toEqual([
        ['a'],
        1,
      ])
    },
  )

  test('safe-update mode stops no upkeep', async () => {
    const dataSource = await openWith({})
    setOnEachConnection(dataSource, 'sql_safe_updates = 1')
    await expect(dataSource.query('DELETE FROM search_queue')).rejects.toThrow('safe update')
    await expectToWork(dataSource)

    const queued = await opened(
      openSearchable(database, [Card], { sync: 'queue', limits: { documentBytes: 5 } }),
    )
    setOnEachConnection(queued, 'sql_safe_updates = 1')
    await cardsOf(queued).insert([
      { id: 1, text: 'fox' },
      { id: 2, text: 'too long' },
    ])
    await cardsOf(queued).update(3, { text: 'nobody' })
    expect(await drainSearchQueue(queued)).toMatchObject({ indexed: 1, failed: [{ key: 2 }] })
  })
})
