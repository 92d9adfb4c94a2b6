import { randomBytes } from 'node:crypto'
import { DataSource, type DataSourceOptions } from 'typeorm'
import { drainSearchQueue, searchable, searchStatus, withSearch } from '../../src'
import { usePrinted } from '../support/console'
import type { TestDatabase } from '../support/databases'
import { describeSomeDatabases, openScratch } from '../support/each-database'
import { IN_STEP, noteEntity, openSearchable, searchError } from '../support/search-source'
import { setOnEachConnection } from '../support/session-settings'
import { Card, cardsOf } from '../writes/memo'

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
    expect(status).toEqual(await searchStatus(owner))
  })

  if (database.family === 'postgres') {
    async function optionsFor(encoding: string) {
      const admin = await opened(openSearchable(database, []))
      const name = uniqueName()
      await admin.query(`CREATE DATABASE ${name} TEMPLATE template0 ENCODING '${encoding}' LOCALE 'C'`)
      cleanUps.push(() => admin.query(`DROP DATABASE ${name} WITH (FORCE)`))
      const url = Object.assign(new URL((admin.options as any).url), { pathname: name }).href
      return {
        admin,
        options: { type: 'postgres', url, entities: [Note], synchronize: true } as DataSourceOptions,
      }
    }

    test.each(['LATIN1', 'WIN1252'])(
      'a database in %s is refused, and works with its index in another',
      async (encoding) => {
        const { admin, options } = await optionsFor(encoding)
        await expect(new DataSource(withSearch(options)).initialize()).rejects.toEqual(
          searchError('UNSUPPORTED_FEATURE', encoding),
        )
        await expectToWork(
          await opened(new DataSource(withSearch(options, { indexDataSource: admin })).initialize()),
        )
      },
    )

    test('a database in SQL_ASCII works', async () => {
      await expectToWork(
        await opened(new DataSource(withSearch((await optionsFor('SQL_ASCII')).options)).initialize()),
      )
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

  test.each(['BLOB', 'VAR_STRING'])('a typeCast that spoils a binary %s is refused', async (type) => {
    const typeCast = (field: any, next: () => unknown) => (field.type === type ? field.string() : next())
    await expect(openWith({ extra: { typeCast } })).rejects.toEqual(
      searchError('UNSUPPORTED_FEATURE', 'typeCast'),
    )
  })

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
