import { join } from 'node:path'
import { searchable, withoutSearchSync, type IndexStatus } from '../../src'
import { connectionOf, ROOT, runNode, startNode } from '../support/child-process'
import { anyShareable } from '../support/databases'
import { emptyOwnTables } from '../support/own-tables'
import { IN_STEP, noteEntity, useSearchable } from '../support/search-source'
import { Card, cardsOf, empty, Memo } from '../writes/memo'

const BIN = join(ROOT, 'src/cli/bin.ts')
const CONFIG = ['-d', 'test/cli/ormconfig.ts']

// The command holds no SQL, and each call starts a process, so one database is enough.
describe.each([anyShareable])('the command on $name', (database) => {
  const Gone = noteEntity(database)
  const dataSource = useSearchable(database, [Card, Memo, Gone], { sync: 'queue' })
  const cards = () => cardsOf(dataSource())
  const environment = () => ({ CONNECTION: connectionOf(dataSource().options) })
  const run = (...args: string[]) => runNode(BIN, [...args, ...CONFIG], environment())
  const json = (...args: string[]) => JSON.parse(run(...args, '--json').stdout)

  beforeEach(async () => {
    await withoutSearchSync(() => empty(dataSource(), Card))
    await cards().unindex()
    const texts = ['a <red> fox\x1b[2J', 'a fox and a hen']
    await withoutSearchSync(() => cards().insert(texts.map((text, i) => ({ id: i + 1, text }))))
  })

  test('reindex prints plain lines when piped, status counts, and unindex empties', async () => {
    expect(run('reindex')).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/\nCard 0\/2 rows.*\nCard 2\/2 rows, \d+\/s\n/),
    })
    expect(json('status')).toContainEqual({
      index: 'card',
      entity: 'Card',
      documents: 2,
      terms: 5,
      outdated: 0,
      queued: 0,
      failing: 0,
      followedBy: database.family === 'mssql' ? 'comparison' : 'triggers',
    })
    expect(run('unindex', 'card').status).toBe(0)
    expect(run('status').stdout).toMatch(/^index +entity +documents.*\n.*\ncard +Card +0 +0 /)
    await emptyOwnTables(dataSource(), ['segment'])
    expect(run('status').stdout).toContain(
      'The index of Card has not been built. Run "typeorm migration:run".',
    )
  })

  test('status shows an index that no entity declares, and drop removes it', async () => {
    await dataSource().manager.insert(Gone, { id: 1, text: 'fox' })
    await searchable(dataSource().getRepository(Gone)).reindex()
    const [, command] = /has 1 documents.*"typeorm-searchable (drop .*)"/.exec(run('status').stdout)!
    expect(run(...command.split(' ')).status).toBe(0)
    expect(json('status').map(({ entity }: IndexStatus) => entity)).toEqual(['Memo', 'Card'])
  })

  test('verify exits with 1 on drift, and repairs on request', async () => {
    expect(run('verify')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/Card +2 +0 +0[^]*--repair/),
    })
    expect(json('verify', 'Card', '--repair')).toEqual([{ entity: 'Card', ...IN_STEP, missing: 2 }])
    expect(run('verify').status).toBe(0)
  })

  test('search highlights, filters and explains', async () => {
    await cards().reindex()
    const { stdout } = run('search', 'Card', 'red fox', '--explain', '-n', '1')
    expect(stdout).toMatch(
      /^1 {2}score [\d.]+\n {2}text: a <\[red]> \[fox] \[2J\n {2}\+ .*red.*\n.*fox.*\n1 of 2 matches\n$/,
    )
    expect(json('search', 'Card', 'fox', '--where', 'id=2')).toEqual({
      total: 1,
      hits: [
        {
          key: 2,
          score: expect.any(Number),
          highlights: { title: '', text: 'a <mark>fox</mark> and a hen' },
        },
      ],
    })
  })

  test('worker indexes the queue, and stops cleanly on a signal', async () => {
    const worker = startNode(BIN, ['worker', ...CONFIG], environment())
    try {
      await cards().insert({ id: 3, text: 'owl' })
      await worker.printed(/1 indexed/)
      expect(await cards().search('owl').getKeys()).toEqual([3])
    } finally {
      expect(await worker.stop()).toBe(0)
    }
    expect(worker.output()).toMatch(/Stopped\.\n$/)
  })

  test.each([
    [['reindex', 'Nope', ...CONFIG], 'Use one of: Memo, Card'],
    [['search', 'fox', ...CONFIG], 'Name the entity'],
    [['search', 'Card', 'fox', '-n', '0', ...CONFIG], 'positive integer'],
    [['status', '-d', 'nowhere.ts'], 'does not exist'],
    [['status'], '--dataSource'],
    [['stats', ...CONFIG], 'Did you mean status'],
  ])('%j fails with one line', (args, part) => {
    const { status, stderr } = runNode(BIN, args, environment())
    expect([status, stderr.split('\n')]).toEqual([2, [expect.stringContaining(part), '']])
  })

  test('a command has help, without a DataSource', () => {
    expect(runNode(BIN, ['verify', '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/--repair[^]*--dataSource/),
    })
  })
})
