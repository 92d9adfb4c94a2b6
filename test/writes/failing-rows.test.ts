import { AfterLoad, Column, Entity, PrimaryColumn } from 'typeorm'
import { Searchable, searchable, SearchField, withoutSearchSync } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'
import { unfollowedSql } from '../support/statements'
import { empty } from './memo'

@Entity('fragile')
@Searchable({ when: ({ text }: Fragile) => failOn(text, 'when') })
class Fragile {
  @PrimaryColumn() id: number
  @Column() text: string

  @SearchField() get shown(): string {
    failOn(this.text, 'getter')
    return this.text
  }

  @AfterLoad() check() {
    failOn(this.text, 'hook')
  }
}

function failOn(text: string, culprit: string): boolean {
  if (text === culprit) throw new TypeError(`broken ${culprit}`)
  return true
}

const TOO_LARGE = 'fox '.repeat(20)

describeEachDatabase('a row that gives no document', (database) => {
  const dataSource = useSearchable(database, [Fragile], { limits: { documentBytes: 50 } })
  const rows = () => searchable(dataSource().getRepository(Fragile))
  beforeEach(() => empty(dataSource(), Fragile))

  test('fails its own savepoint, so that an import can go on', async () => {
    const caught: unknown[] = []
    await dataSource().transaction(async (manager) => {
      for (const [i, text] of ['fox', TOO_LARGE, 'fox', 'getter', 'fox'].entries())
        await manager
          .transaction((inner) => inner.save(Fragile, { id: i + 1, text }))
          .catch((error) => caught.push(error))
    })
    expect(caught).toEqual([
      searchError('DOCUMENT_TOO_LARGE'),
      searchError('INDEX_WRITE_FAILED', 'Fragile 4'),
    ])
    expect([await rows().search('fox').getKeys(), await rows().count()]).toEqual([[1, 3, 5], 3])
  })

  if (database.family !== 'mssql') {
    test('fails the release of a savepoint in raw SQL too', async () => {
      await dataSource().transaction(async (manager) => {
        for (const [i, text] of [TOO_LARGE, 'fox', TOO_LARGE, 'fox'].entries()) {
          await manager.query('SAVEPOINT one_row')
          await manager.insert(Fragile, { id: i + 1, text })
          await manager
            .query('RELEASE SAVEPOINT one_row')
            .catch(() => manager.query('ROLLBACK TO SAVEPOINT one_row'))
        }
      })
      expect([await rows().search('fox').getKeys(), await rows().count()]).toEqual([[2, 4], 2])
    })
  }

  test('that was written in an undone savepoint does not fail the commit', async () => {
    await withoutSearchSync(() => rows().insert({ id: 1, text: TOO_LARGE }))
    await dataSource().transaction(async (manager) => {
      await manager.insert(Fragile, { id: 2, text: 'fox' })
      const update = manager.transaction((inner) => inner.update(Fragile, 1, { text: `${TOO_LARGE}!` }))
      await expect(update).rejects.toEqual(searchError('DOCUMENT_TOO_LARGE'))
    })
    expect(await rows().search('fox').getKeys()).toEqual([2])
  })

  test.each([
    ['getter', 'INDEX_WRITE_FAILED'],
    ['when', 'INDEX_WRITE_FAILED'],
    ['hook', 'INDEX_WRITE_FAILED'],
    [TOO_LARGE, 'DOCUMENT_TOO_LARGE'],
  ] as const)('is named by reindex() after all others are done (%s)', async (text, code) => {
    await rows().insert({ id: 7, text: 'old' })
    await withoutSearchSync(() =>
      rows().insert(Array.from({ length: 60 }, (_, i) => ({ id: i + 8, text: 'hen' }))),
    )
    await unfollowedSql(dataSource(), `UPDATE fragile SET "text" = '${text}' WHERE id IN (7, 30)`)

    const failure = searchError(code, ': Fragile 7, Fragile 30. ')
    await expect(rows().reindex()).rejects.toEqual(failure)
    await expect(rows().verifyIndex()).rejects.toEqual(failure)
    expect([await rows().search('hen').getCount(), await rows().search('old').getKeys()]).toEqual([59, [7]])

    await rows().delete([7, 30])
    expect(await rows().verifyIndex()).toEqual(IN_STEP)
  })
})
