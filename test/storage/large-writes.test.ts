import { DataSource } from 'typeorm'
import { drainSearchQueue, searchable } from '../../src'
import { describeSomeDatabases } from '../support/each-database'
import { eventually } from '../support/eventually'
import { noteEntity, notesOf, openSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'

const ROWS = 25_000
/** A row is read to be used, to be locked and to be deleted. Scanning the table for each batch reads it tens of times. */
const MOST_READS = 6 * ROWS

// PostgreSQL counts the rows that statements read, and its planner knows nothing of rows that have just been written.
describeSomeDatabases(
  'a large write',
  ({ id }) => id === 'postgres',
  (database) => {
    useThresholds('usual')

    test.each(['transaction', 'queue'] as const)(
      'with sync %s reads each of its rows a few times',
      async (sync) => {
        const Note = noteEntity(database)
        const observer = await openSearchable(database, [Note], { sync })
        try {
          // A session reports its counts when it ends.
          const own = await new DataSource({ ...observer.options, synchronize: false }).initialize()
          await own.getRepository(Note).insert(notesOf(Array<string>(ROWS).fill('fox')))
          await drainSearchQueue(own)
          await own.destroy()

          const counts = (): Promise<{ deleted: number; read: number }[]> =>
            observer.query(
              `SELECT n_tup_del::int AS deleted, (seq_tup_read + idx_tup_fetch)::int AS read FROM pg_stat_user_tables
             WHERE relname IN ('search_index', 'search_queue')`,
            )
          await eventually(async () =>
            expect((await counts()).map(({ deleted }) => deleted > 0.8 * ROWS)).toEqual([true, true]),
          )
          for (const { read } of await counts()) expect(read).toBeLessThan(MOST_READS)
          expect(await searchable(observer.getRepository(Note)).search('fox').getCount()).toBe(ROWS)
        } finally {
          await observer.destroy()
        }
      },
    )

    test('by raw SQL is read by a search only as far as it may use it', async () => {
      const Note = noteEntity(database)
      const dataSource = await openSearchable(database, [Note])
      try {
        await dataSource.transaction(async (manager) => {
          const table = manager.getRepository(Note).metadata.tableName
          await manager.query(`INSERT INTO "${table}" (id, text) SELECT generate_series(1, ${ROWS}), 'fox'`)
          const reads = async (): Promise<number> => {
            const [{ read }] = await manager.query(
              `SELECT (seq_tup_read + idx_tup_fetch)::int AS read FROM pg_stat_xact_user_tables WHERE relname = 'search_queue'`,
            )
            return read
          }
          const before = await reads()
          await expect(
            searchable(manager.getRepository(Note)).search('fox').getCount(),
          ).rejects.toMatchObject({
            code: 'INDEX_BEHIND',
          })
          expect((await reads()) - before).toBeLessThan(ROWS)
        })
      } finally {
        await dataSource.destroy()
      }
    })
  },
)

describeSomeDatabases(
  'rewriting every row again and again',
  ({ id }) => id === 'postgres',
  (database) => {
    useThresholds('usual', { vacuumBytes: 1 })

    test('reuses the space of the replaced pages without waiting for autovacuum', async () => {
      const Note = noteEntity(database)
      const observer = await openSearchable(database, [Note])
      const blocks = async (): Promise<number> =>
        (await observer.query("SELECT (pg_relation_size('search_page') / 8192)::int AS blocks"))[0].blocks
      /** It ends with `destroy()`, which waits for the merges. */
      const rewrite = async (round: number) => {
        const own = await new DataSource({ ...observer.options, synchronize: false }).initialize()
        const notes = notesOf(Array.from({ length: 1200 }, (_, i) => `w${i}x${round} v${i}y u${i}z t${i}`))
        // Each round takes a third of every earlier segment, which is then due to be rewritten.
        const some = notes.filter(
          ({ id }) => round === 0 || ((id * id * round + id * round ** 2) % 1009) % 3 === 0,
        )
        await own.getRepository(Note).upsert(some, ['id'])
        await own.destroy()
      }
      try {
        await rewrite(0)
        const atFirst = await blocks()
        for (let round = 1; round <= 15; round++) await rewrite(round)
        expect(await blocks()).toBeLessThan(5 * atFirst)
      } finally {
        await observer.destroy()
      }
    })
  },
)
