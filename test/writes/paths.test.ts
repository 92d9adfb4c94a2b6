import { In, InsertQueryBuilder, Not, Repository } from 'typeorm'
import { searchable, withoutSearchSync } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'
import { Card, cardsOf, codesOf, empty, Memo, threeFoxes, type Memos } from './memo'

/** A write to the foxes a, b and c, then the memos about a fox and those about a hen. */
type Case = [name: string, write: (memos: Memos, foxes: Memo[]) => Promise<unknown>, fox: string, hen: string]

const hen = (code: string) => ({ code, text: 'hen' })
const insert = (memos: Memos) => memos.createQueryBuilder().insert()
const update = (memos: Memos) => memos.createQueryBuilder().update()

// prettier-ignore
const EVERYWHERE: Case[] = [
  ['save of a new entity', (memos) => memos.save(hen('d')), 'abc', 'd'],
  ['save of a part', (memos, [a]) => memos.save({ id: a.id, title: 'hen' }), 'abc', 'a'],
  ['save of an array', (memos, [a]) => memos.save([{ ...a, text: 'hen' }, hen('d'), hen('e')]), 'bc', 'ade'],
  ['save in chunks', (memos) => memos.save([...'def'].map(hen), { chunk: 2 }), 'abc', 'def'],
  ['save without reload', (memos) => memos.save([...'de'].map(hen), { reload: false }), 'abc', 'de'],
  ['save without a transaction', (memos, [a]) => memos.save([{ ...a, text: 'hen' }, hen('d')], { transaction: false }), 'bc', 'ad'],
  ['save without listeners', (memos) => memos.save(hen('d'), { listeners: false }), 'abc', 'd'],
  ['save with data', (memos) => memos.save(hen('d'), { data: { user: 1 } }), 'abc', 'd'],
  ['insert', (memos) => memos.insert(hen('d')), 'abc', 'd'],
  ['insert of an array', (memos) => memos.insert([...'def'].map(hen)), 'abc', 'def'],
  ['insert of nothing', (memos) => memos.insert([]), 'abc', ''],
  ['insert without updateEntity', (memos) => insert(memos).values([...'de'].map(hen)).updateEntity(false).execute(), 'abc', 'de'],
  ['insert of an expression', (memos) => insert(memos).values({ code: 'd', text: () => "LOWER('HEN')" }).execute(), 'abc', 'd'],
  ['insert into a table by name', (memos) => insert(memos).into('memo').values(hen('d')).execute(), 'abc', 'd'],
  ['update by id', (memos, [a]) => memos.update(a.id, { text: 'hen' }), 'bc', 'a'],
  ['update by ids', (memos, [a, b]) => memos.update([a.id, b.id], { text: 'hen' }), 'c', 'ab'],
  ['update of what the criteria read', (memos) => memos.update({ text: 'fox', code: Not('b') }, { text: 'hen' }), 'b', 'ac'],
  ['update that matches nothing', (memos) => memos.update({ code: 'z' }, { text: 'hen' }), 'abc', ''],
  ['update with an expression', (memos) => memos.update({ code: 'b' }, { text: () => "REPLACE(text, 'fox', 'hen')" }), 'ac', 'b'],
  ['update by a builder', (memos) => update(memos).set({ text: 'hen' }).where('code = :a', { a: 'a' }).orWhere('code IN (:...c)', { c: ['c'] }).execute(), 'b', 'ac'],
  ['update by a builder without a condition', (memos) => update(memos).set({ text: 'hen' }).execute(), '', 'abc'],
  ['delete by id', (memos, [a]) => memos.delete(a.id), 'bc', ''],
  ['delete by criteria', (memos) => memos.delete({ code: In(['a', 'c']) }), 'b', ''],
  ['delete by a builder', (memos) => memos.createQueryBuilder().delete().where('code <> :a', { a: 'a' }).execute(), 'a', ''],
  ['remove', (memos, [a]) => memos.remove(a), 'bc', ''],
  ['remove of an array', (memos, [a, b]) => memos.remove([a, b]), 'c', ''],
  ['clear', (memos) => memos.clear(), '', ''],
]

// prettier-ignore
const CONFLICTS: Case[] = [
  ['upsert', (memos) => memos.upsert([hen('d'), hen('b'), hen('e')], ['code']), 'ac', 'bde'],
  ['upsert that skips what is equal', (memos) => memos.upsert([{ code: 'a', text: 'fox' }, hen('c')], { conflictPaths: ['code'], skipUpdateIfNoValuesChanged: true }), 'ab', 'c'],
  ['orUpdate', (memos) => insert(memos).values([hen('a'), hen('d')]).orUpdate(['text'], ['code']).execute(), 'bc', 'ad'],
  ['orIgnore', (memos) => insert(memos).values([hen('a'), hen('d'), hen('c'), hen('e')]).orIgnore().updateEntity(false).execute(), 'abc', 'de'],
]

// prettier-ignore
const SINCE_LATER_TYPEORM: Case[] = [
  ['updateAll', (memos) => memos.updateAll({ text: 'hen' }), '', 'abc'],
  ['deleteAll', (memos) => memos.deleteAll(), '', ''],
]

describeEachDatabase('write paths', (database) => {
  const dataSource = useSearchable(database, [Memo, Card])
  const memos = () => searchable(dataSource().getRepository(Memo))
  let foxes: Memo[]
  beforeEach(async () => {
    foxes = await threeFoxes(dataSource())
  })
  afterEach(async () => expect(await memos().verifyIndex()).toEqual(IN_STEP))

  const isLater = 'updateAll' in Repository.prototype
  const cases = [
    ...EVERYWHERE,
    ...(isLater ? SINCE_LATER_TYPEORM : []),
    ...(isLater || database.family !== 'mssql' ? CONFLICTS : []),
  ]
  test.each(cases)('%s', async (_, write, fox, hen) => {
    await write(memos(), foxes)
    expect([await codesOf(memos().search('fox')), await codesOf(memos().search('hen'))]).toEqual([fox, hen])
    expect(await memos().search('fox').getCount()).toBe(fox.length)
  })

  if ('valuesFromSelect' in InsertQueryBuilder.prototype) {
    test('insert from a select', async () => {
      const source = memos()
        .createQueryBuilder('m')
        .select(`'d'`, 'code')
        .addSelect('LOWER(m.text)', 'text')
        .where({ code: 'a' })
      await insert(memos()).into(Memo, ['code', 'text']).valuesFromSelect(source).execute()
      expect(await codesOf(memos().search('fox'))).toBe('abcd')
    })
  }

  if (database.family === 'mysql') {
    test('update with an order and a limit', async () => {
      await update(memos()).set({ text: 'hen' }).orderBy('code', 'DESC').limit(2).execute()
      expect(await codesOf(memos().search('hen'))).toBe('bc')
    })
  }

  test('increment and decrement move a standalone field', async () => {
    await memos().increment({ code: In(['a', 'b']) }, 'rank', 5)
    await memos().decrement({ code: 'b' }, 'rank', 1)
    expect(await codesOf(memos().search('fox').where('rank', 5))).toBe('a')
  })

  test('a primary key changes, to a value or by an expression', async () => {
    const cards = cardsOf(dataSource())
    await empty(dataSource(), Card)
    await cards.insert([1, 2].map((id) => ({ id, text: 'fox' })))
    await cards.update(1, { id: 10 })
    expect(await cards.search('fox').getKeys()).toEqual([2, 10])
    await cards.update({ text: 'fox' }, { id: () => 'id + 100' })
    expect(await cards.search('fox').getKeys()).toEqual([102, 110])
  })

  test('one statement writes more rows than are kept in memory', async () => {
    const cards = cardsOf(dataSource())
    await empty(dataSource(), Card)
    await withoutSearchSync(async () => {
      for (let first = 0; first < 11_000; first += 500) {
        await cards.insert(Array.from({ length: 500 }, (_, i) => ({ id: first + i })))
      }
    })
    await cards.update({ id: Not(7) }, { text: 'fox' })
    expect(await cards.search('fox').getCount()).toBe(10_999)
    await cards.delete({ id: Not(8) })
    expect(await cards.search('fox').getKeys()).toEqual([8])
  })

  describe.each<[string, (foxes: Memo[]) => Promise<unknown>, (foxes: Memo[]) => Promise<unknown>]>([
    ['softRemove and recover', ([a]) => memos().softRemove(a), ([a]) => memos().recover(a)],
    ['softDelete and restore by id', ([a]) => memos().softDelete(a.id), ([a]) => memos().restore(a.id)],
    [
      'softDelete and restore by a builder',
      () => memos().createQueryBuilder().softDelete().where({ code: 'a' }).execute(),
      () => memos().createQueryBuilder().restore().execute(),
    ],
    [
      'a date set by hand',
      ([a]) => memos().update(a.id, { deletedAt: new Date() }),
      ([a]) => memos().save({ id: a.id, deletedAt: null }),
    ],
  ])('%s', (_, trash, restore) => {
    test('hide a row, which an edit does not bring back', async () => {
      const found = async (search = memos().search('fox')) =>
        [
          await codesOf(search),
          await codesOf(search.withDeleted()),
          await codesOf(search.onlyDeleted()),
        ].join()
      await trash(foxes)
      expect(await found()).toBe('bc,abc,a')
      await memos().update(foxes[0].id, { title: 'hen' })
      await memos().save({ id: foxes[0].id, rank: 1 })
      expect(await found(memos().search('hen'))).toBe(',a,a')
      await restore(foxes)
      expect(await found()).toBe('abc,abc,')
    })
  })

  test('an update of nothing indexed sends the same statements as without the library', async () => {
    const followed = await statementsOf(dataSource(), async () => {
      await memos().save({ id: foxes[0].id, views: 1 })
      await memos().update({ code: 'b' }, { views: 9 })
      await memos().increment({ code: 'c' }, 'views', 1)
    })
    const verbs = followed.map((statement) => statement.split(' ')[0].replace('START', 'BEGIN'))
    expect(verbs).toEqual(['SELECT', 'BEGIN', 'UPDATE', 'COMMIT', 'UPDATE', 'UPDATE'])
    expect(followed.join()).not.toContain('search_')
  })

  test('each call returns what it would without the library', async () => {
    const cards = cardsOf(dataSource())
    const write = async () => {
      await empty(dataSource(), Card)
      return [
        await cards.insert([1, 2, 3].map((id) => ({ id, text: 'fox' }))),
        await cards.save({ id: 4, text: 'hen' }),
        await cards.update({ text: 'fox' }, { title: 'den' }),
        await cards.update({ text: 'owl' }, { title: 'den' }),
        await cards.delete({ id: In([1, 4, 9]) }),
      ]
    }
    // MySQL's raw result also tells whether a transaction is open.
    const comparable = (results: unknown) =>
      JSON.stringify(results, (name, value) => (name === 'serverStatus' ? 0 : value))
    expect(comparable(await write())).toEqual(comparable(await withoutSearchSync(write)))
  })

  test('withoutSearchSync pauses its own writes and no others', async () => {
    await Promise.all([withoutSearchSync(() => memos().insert(hen('d'))), memos().insert(hen('e'))])
    expect(await codesOf(memos().search('hen'))).toBe('e')
    await memos().reindex()
    expect(await codesOf(memos().search('hen'))).toBe('de')
  })
})
