import { randomBytes } from 'node:crypto'
import { DataSource, type DataSourceOptions, type EntityManager } from 'typeorm'
import {
  drainSearchQueue,
  searchAll,
  startSearchWorker,
  withoutSearchSync,
  withSearch,
  type SearchSettings,
} from '../../src'
import { usePrinted } from '../support/console'
import { describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { ownTable, tablesWith } from '../support/own-tables'
import { IN_STEP, openSearchable, searchError } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { useThresholds } from '../support/thresholds'
import { hasTriggers, otherProgram } from '../support/triggers'
import {
  analysed,
  found,
  HELP_DESK,
  insertion,
  queueOf,
  searchIn,
  searchUntil,
  Ticket,
  ticketsOf,
} from './backlog'

const [SMALL, READABLE] = [20, 60]

describeSomeDatabases(
  "another program's writes",
  (database) => database.shareable && hasTriggers(database),
  (database) => {
    usePrinted()
    useThresholds('usual', { smallBacklog: SMALL, searchRows: READABLE, segmentDocuments: 50 })
    const isServer = database.family !== 'sqlite'
    const user = `searchable_test_${randomBytes(6).toString('hex')}`
    const account = database.family === 'postgres' ? user : `${user}@'%', ${user}@localhost`
    /** `app` is new for each test, so that it does not rest from an earlier one's work. */
    let owner: DataSource, app: DataSource, other: DataSource
    const opened: DataSource[] = []

    async function open(more: object = {}, settings?: SearchSettings): Promise<DataSource> {
      const options = { ...owner.options, synchronize: false, ...more } as DataSourceOptions
      opened.push(await new DataSource(withSearch(options, settings)).initialize())
      return opened.at(-1)!
    }

    function openReadOnly(): Promise<DataSource> {
      if (database.family === 'postgres') return open({ extra: { options: `-c role=${user}` } })
      if (!isServer)
        return open({ enableWAL: false }).then((own) => own.query('PRAGMA query_only = ON').then(() => own))
      const { url } = owner.options as { url: string }
      return open({ url: Object.assign(new URL(url), { username: user, password: '' }).href })
    }

    beforeAll(async () => {
      owner = await openSearchable(database, HELP_DESK)
      other = await otherProgram(database, owner)
      if (!isServer) return
      await other.query(`CREATE USER ${account}`)
      await other.query(
        `GRANT SELECT ON ${database.family === 'postgres' ? 'ALL TABLES IN SCHEMA public' : '*'} TO ${account}`,
      )
    })
    beforeEach(async () => {
      await other.query('DELETE FROM ticket')
      await other.query('DELETE FROM desk')
      await other.query("INSERT INTO desk (id, name) VALUES (1, 'lobby')")
      await other.query(insertion(1, 4, 'printer jam'))
      await drainSearchQueue(await open())
      // That waits for its merges.
      await opened.pop()!.destroy()
      app = await open()
    })
    afterEach(() => Promise.all(opened.splice(0).map((dataSource) => dataSource.destroy())))
    afterAll(async () => {
      if (database.family === 'postgres') await other.query(`DROP OWNED BY ${user}`)
      if (isServer) await other.query(`DROP USER ${account}`)
      await other.destroy()
      await owner.destroy()
    })

    async function answersOf(source: DataSource | EntityManager) {
      const search = searchIn(source, 'printer')
      const joined = await search.applyTo(source.getRepository(Ticket).createQueryBuilder('t'))
      const similar = await ticketsOf(source).similar(5).getKeys()
      return {
        hits: (await search.getHits()).map(({ key, score }) => ({ key, score })),
        count: await search.getCount(),
        facets: await search.getFacets(['state']),
        suggestions: await searchIn(source, 'zeppel').getSuggestions(),
        corrected: await found(source, 'zepelin'),
        atDesk: await found(source, 'attic'),
        moved: await found(source, 'printer', 'globex'),
        joined: (await joined.getMany()).map(({ id }) => id),
        similar: similar.includes(1),
        all: await searchAll(source, [Ticket], 'zeppelin').acrossScopes().getCount(),
      }
    }

    const SEARCHERS = {
      'a process that may write': () => answersOf(app),
      'a transaction': () => app.transaction(answersOf),
      'a user who may only read': () => openReadOnly().then(answersOf),
    }
    test.each(Object.entries(SEARCHERS))('reach the next search of %s', async (_, answers) => {
      await ticketsOf(app).update(4, { desk: { id: 1 } })
      await other.query("UPDATE ticket SET state = 'done', text = 'printer zeppelin' WHERE id = 1")
      await other.query('DELETE FROM ticket WHERE id = 2')
      await other.query("UPDATE ticket SET tenant = 'globex' WHERE id = 3")
      await other.query("UPDATE desk SET name = 'attic'")
      await other.query(insertion(5, 1, 'printer zeppelin'))

      const given = await answers()
      expect(given).toMatchObject({
        count: 3,
        facets: {
          state: [
            { value: 'open', count: 2 },
            { value: 'done', count: 1 },
          ],
        },
        suggestions: ['zeppelin'],
        corrected: [1, 5],
        atDesk: [4],
        moved: [3],
        joined: given.hits.map(({ key }) => key),
        similar: true,
        all: 2,
      })
      await ticketsOf(owner).reindex()
      expect([await answersOf(owner), await queueOf(app)]).toEqual([given, { queued: 0, failing: 0 }])
    })

    test('cost later searches nothing, also where all searches are in transactions', async () => {
      await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 1")
      expect(await found(app, 'scanner')).toEqual([1])
      await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 2")
      await searchUntil(app, 0, () => app.transaction((manager) => found(manager, 'scanner')))
      const fresh = await open()
      for (let i = 0; i < 2; i++) expect(await found(fresh, 'scanner')).toEqual([1, 2])
      expect(await statementsOf(fresh, () => found(fresh, 'scanner'))).toHaveLength(1)
    })

    test('a large backlog goes into segments once, however many searches meet it', async () => {
      const searchers = isServer ? [await open({ poolSize: 2 }), app] : [app]
      await other.query(insertion(100, 170, 'import'))
      analysed.count = 0
      const counts = searchers.flatMap((source) => [1, 2, 3].map(() => searchIn(source, 'import').getCount()))
      expect(new Set(await Promise.all(counts))).toEqual(new Set([170]))
      expect([await ownTable(app, 'index').count(), await queueOf(app)]).toEqual([
        0,
        { queued: 0, failing: 0 },
      ])
      // A search that comes when little is left reads that from the table.
      expect(analysed.count).toBeLessThanOrEqual(170 + (counts.length - 1) * SMALL)
    })

    test('so does a write to a row that many documents read', async () => {
      await other.query(insertion(100, 80, 'import'))
      await other.query(`UPDATE ticket SET ${other.driver.escape('deskId')} = 1`)
      await drainSearchQueue(app)
      await other.query("UPDATE desk SET name = 'attic'")
      expect([await searchIn(app, 'attic').getCount(), await queueOf(app)]).toEqual([
        84,
        { queued: 0, failing: 0 },
      ])
    })

    test('a user who may only read is told of a backlog that is too large to read', async () => {
      const reader = await openReadOnly()
      await other.query(insertion(100, READABLE, 'import'))
      expect(await searchIn(reader, 'import').getCount()).toBe(READABLE)
      await other.query(insertion(200, 1, 'import'))
      await expect(searchIn(reader, 'import').getCount()).rejects.toEqual(
        searchError('INDEX_BEHIND', 'drainSearchQueue()'),
      )
      expect(await drainSearchQueue(app)).toEqual({ indexed: READABLE + 1, failed: [] })
      expect(await searchIn(reader, 'import').getCount()).toBe(READABLE + 1)
    })

    test('a transaction that sees later commits waits for a large backlog', async () => {
      await other.query(insertion(100, 80, 'import'))
      const count = (manager: EntityManager) => searchIn(manager, 'import').getCount()
      expect(await (isServer ? app.transaction('READ COMMITTED', count) : app.transaction(count))).toBe(80)
    })

    test('a signal ends the wait, and the work is not lost', async () => {
      await other.query(insertion(100, 170, 'import'))
      const stopping = new AbortController()
      analysed.count = 0
      const search = ticketsOf(app).search('import', { signal: stopping.signal }).acrossScopes().getCount()
      const stopped = expect(search).rejects.toBe('enough')
      while (analysed.count === 0) await new Promise(setImmediate)
      stopping.abort('enough')
      await stopped
      expect(await searchIn(app, 'import').getCount()).toBe(170)
      expect(analysed.count).toBeLessThanOrEqual(170 + SMALL)
    })

    test('a transaction sees its own raw write, and its rollback leaves no trace', async () => {
      const undone = app.transaction(async (manager) => {
        await manager.update(Ticket, 1, { text: 'fax' })
        expect(await found(manager, 'fax')).toEqual([1])
        await manager.query("UPDATE ticket SET text = 'scanner' WHERE id < 3")
        expect([await found(manager, 'scanner'), await found(manager, 'fax')]).toEqual([[1, 2], []])
        throw new Error('Undone')
      })
      await expect(undone).rejects.toThrow('Undone')
      expect([await found(app, 'scanner'), await found(app, 'printer')]).toEqual([[], [1, 2, 3, 4]])
    })

    test('neither a search nor an open write waits for the other, and that write is not lost', async () => {
      await other.query("UPDATE ticket SET text = 'scanner' WHERE id < 4")
      await other.transaction(async (raw) => {
        await raw.query("UPDATE ticket SET text = 'plotter' WHERE id = 1")
        const search = async () => expect(await found(app, 'scanner')).toEqual([1, 2, 3])
        if (!isServer) return search()
        await owner.transaction(async (manager) => {
          await manager.update(Ticket, 2, { text: 'fax' })
          // That writes the document, and keeps it locked.
          await found(manager, 'fax')
          await searchUntil(app, 1, search)
          await manager.update(Ticket, 3, { text: 'fax' })
        })
      })
      await searchUntil(app, 0, async () => expect(await found(app, 'plotter')).toEqual([1]))
      expect(await ticketsOf(app).verifyIndex()).toEqual(IN_STEP)
    })

    test('a search sees each commit whole', async () => {
      await other.query(insertion(5, 8, 'printer'))
      await other.query("UPDATE ticket SET text = 'baton' WHERE id = 1")
      await drainSearchQueue(app)
      const reader = await openReadOnly()
      let holder = 1
      const pass = async (): Promise<void> => {
        const next = (holder % 12) + 1
        await other.query(
          `UPDATE ticket SET text = CASE id WHEN ${next} THEN 'baton' ELSE 'printer' END WHERE id IN (${holder}, ${next})`,
        )
        holder = next
      }
      // Each commit comes just before the search loads the backlog's rows.
      const createRunner = reader.driver.createQueryRunner.bind(reader.driver)
      let passes = 0
      const passing = new WeakSet<object>()
      jest.spyOn(reader.driver, 'createQueryRunner').mockImplementation((mode) => {
        const runner = createRunner(mode)
        if (passing.has(runner)) return runner
        passing.add(runner)
        const query = runner.query.bind(runner) as (...given: unknown[]) => Promise<never>
        runner.query = async (...given: unknown[]) => {
          if (/e_text/.test(String(given[0])) && passes-- > 0) await pass()
          return query(...given)
        }
        return runner
      })
      const count = (source: DataSource | EntityManager) => searchIn(source, 'baton').getCount()
      await pass()
      passes = 3
      expect([await count(reader), passes]).toEqual([1, 2])
      passes = 2
      expect(await (isServer ? reader.transaction('READ COMMITTED', count) : reader.transaction(count))).toBe(
        1,
      )
      expect(holder).toBeGreaterThan(3)
    })

    test('a row that cannot be indexed leaves the results, and fails until it is mended', async () => {
      await other.query("UPDATE ticket SET text = 'poison', tenant = 'globex' WHERE id = 1")
      await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 2")
      for (const source of [await openReadOnly(), app])
        expect([await found(source, 'printer'), await found(source, 'scanner')]).toEqual([[3, 4], [2]])
      expect(await queueOf(app)).toEqual({ queued: 1, failing: 1 })

      await other.query("UPDATE ticket SET text = 'more poison' WHERE id = 1")
      expect(await drainSearchQueue(app)).toMatchObject({
        indexed: 0,
        failed: [{ index: 'ticket', key: 1, attempts: 2 }],
      })
      expect(await queueOf(app)).toEqual({ queued: 1, failing: 1 })
      await other.query("UPDATE ticket SET text = 'mended' WHERE id = 1")
      await searchUntil(app, 0, async () => expect(await found(app, 'mended', 'globex')).toEqual([1]))
    })

    test('verifyIndex() counts no row of the backlog, and writes nothing', async () => {
      await withoutSearchSync(() => ticketsOf(app).update(4, { text: 'unseen' }))
      await other.query("UPDATE ticket SET text = 'scanner' WHERE id = 1")
      await other.query('DELETE FROM ticket WHERE id = 2')
      const before = await queueOf(app)
      expect([await ticketsOf(app).verifyIndex(), await queueOf(app)]).toEqual([
        { ...IN_STEP, stale: 1 },
        before,
      ])
      expect(await ticketsOf(app).verifyIndex({ repair: true })).toEqual({ ...IN_STEP, stale: 1 })
      expect([await queueOf(app), await found(app, 'scanner unseen')]).toEqual([
        { queued: 0, failing: 0 },
        [1, 4],
      ])
    })

    test.each(['outside', 'inside'])(
      'unindex() %s a transaction holds until the next write',
      async (where) => {
        await other.query("UPDATE ticket SET text = 'scanner' WHERE id < 3")
        const unindex = (source: DataSource | EntityManager) =>
          ticketsOf(source).unindex({ where: { id: 1 } })
        await (where === 'inside' ? app.transaction(unindex) : unindex(app))
        expect(await found(app, 'scanner')).toEqual([2])
        await other.query("UPDATE ticket SET text = 'a scanner' WHERE id = 1")
        expect(await found(app, 'scanner')).toEqual([1, 2])
      },
    )

    test("with sync: 'queue', the worker indexes them and a search does not", async () => {
      const queued = await open({}, { sync: 'queue' })
      await other.query(insertion(100, 70, 'import'))
      expect([await found(queued, 'import'), await queueOf(queued)]).toEqual([[], { queued: 70, failing: 0 }])
      const worker = startSearchWorker(queued, { intervalMs: 5 })
      await eventually(async () => expect(await queueOf(queued)).toMatchObject({ queued: 0 })).finally(
        worker.stop,
      )
      expect(await searchIn(queued, 'import').getCount()).toBe(70)
    })

    test('a search also finds the entries that a dead process left behind', async () => {
      const queued = await open({}, { sync: 'queue' })
      const longAgo = jest.spyOn(Date, 'now').mockReturnValue(Date.now() - 60_000)
      await ticketsOf(queued)
        .update(1, { text: 'scanner' })
        .finally(() => longAgo.mockRestore())
      expect([await found(await openReadOnly(), 'scanner'), await found(app, 'scanner')]).toEqual([[1], [1]])
      expect(await queueOf(app)).toEqual({ queued: 0, failing: 0 })
    })

    test('they reach an encrypted index in another database', async () => {
      const settings = { encryptionKey: randomBytes(32) }
      const indexDataSource = await openSearchable(database, [], settings)
      const apart = await openSearchable(database, HELP_DESK, { ...settings, indexDataSource })
      const raw = await otherProgram(database, apart)
      try {
        await raw.query(insertion(1, 30, 'zeppelin'))
        expect(await searchIn(apart, 'zeppelin').getCount()).toBe(30)
        await raw.query("UPDATE ticket SET text = 'poison' WHERE id = 1")
        expect(await apart.transaction((manager) => searchIn(manager, 'zeppelin').getCount())).toBe(29)
        await drainSearchQueue(apart)
        expect([
          await tablesWith(indexDataSource, 'zeppelin'),
          await tablesWith(apart, 'cannot be read'),
        ]).toEqual([[], []])
      } finally {
        for (const dataSource of [raw, apart, indexDataSource]) await dataSource.destroy()
      }
    })
  },
)
