import { Column, Entity, ManyToOne, PrimaryColumn, type SelectQueryBuilder } from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField } from '../../src'
import { sql, unionAll, withCte } from '../../src/cte'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'

@Entity('folder')
class Folder {
  @PrimaryColumn() id: number
  @Column({ type: 'int', nullable: true }) parentId: number | null
}

@Entity('paper')
@Searchable()
class Paper {
  @PrimaryColumn() id: number
  @Column() @SearchField() text: string
  @Column() @StandaloneField() kind: string
  @Column() folderId: number
  @ManyToOne(() => Folder, { createForeignKeyConstraints: false }) folder: Folder
}

/** Deeper than MariaDB and MySQL recurse by default. */
const DEEPEST = 1100

describeEachDatabase('a search with expressions', (database) => {
  const dataSource = useSearchable(database, [Folder, Paper])
  const papers = () => searchable(dataSource().getRepository(Paper))
  beforeAll(async () => {
    const chain = Array.from({ length: DEEPEST }, (_, i) => ({ id: i + 1, parentId: i || null }))
    await dataSource().manager.save(Folder, chain, { chunk: 500 })
    await papers().insert([
      { id: 1, text: 'fox fossil', kind: 'a', folderId: 1 },
      { id: 2, text: 'fox', kind: 'a', folderId: 2 },
      { id: 3, text: 'fox forest', kind: 'b', folderId: 3 },
      { id: 4, text: 'fox', kind: 'b', folderId: DEEPEST },
      { id: 5, text: 'hen', kind: 'b', folderId: 3 },
    ])
  })

  function below(root: number, builder: SelectQueryBuilder<Paper>) {
    const folders = () => dataSource().manager.createQueryBuilder(Folder, 'f').select('f.id', 'id')
    return withCte(builder)
      .withRecursiveExpression(
        'tree',
        unionAll(folders().where({ id: root }), folders().innerJoin('tree', 't', 't.id = f.parentId')),
      )
      .innerJoin('tree', 't', `t.id = ${builder.alias}.folderId`)
  }

  test.each<[string, (builder: SelectQueryBuilder<Paper>) => unknown]>([
    ['returns its builder', (builder) => below(2, builder)],
    ['returns nothing', (builder) => void below(2, builder)],
    ['returns a copy', (builder) => below(2, builder.clone())],
  ])('stays within a subtree, where the callback %s', async (_, callback) => {
    const search = papers().search('fox').query(callback)
    expect([await search.getKeys(), await search.getCount()]).toEqual([[2, 4, 3], 3])
    expect(await search.relations({ folder: true }).paginate({ page: 2, perPage: 1 })).toMatchObject({
      total: 3,
      items: [{ id: 4, folder: { id: DEEPEST } }],
    })
    expect(await search.getFacets(['kind'])).toEqual({
      kind: [
        { value: 'b', count: 2 },
        { value: 'a', count: 1 },
      ],
    })
    expect(await papers().search('fo').query(callback).getSuggestions()).toEqual(['fox', 'forest'])
    expect(await search.explain(2)).toMatchObject({ matches: true })
  })

  test('calls add up, with other filters and pasted subqueries', async () => {
    const chosen = withCte(dataSource().createQueryBuilder())
      .withExpression('chosen', sql`SELECT id FROM paper WHERE id IN (${[1, 2, 3]})`)
      .select('c.id')
      .from('chosen', 'c')
    const search = papers()
      .search('fox')
      .query((builder) => below(2, builder))
      .query((builder) =>
        builder.andWhere(`${builder.alias}.id IN (${chosen.getQuery()})`, chosen.getParameters()),
      )
    expect([await search.getKeys(), await search.where('kind', 'b')]).toMatchObject([[2, 3], [{ id: 3 }]])
  })

  if (database.family === 'postgres') {
    test('refuses an expression that writes', async () => {
      const removal = papers().createQueryBuilder().delete().returning('id')
      const search = papers()
        .search('fox')
        .query((builder) => withCte(builder).withExpression('removed', removal))
      await expect(search.getMany()).rejects.toEqual(searchError('INVALID_EXPRESSION', 'Run the write first'))
    })
  }

  test('a limited delete without withCte removes no more than its query selects', async () => {
    await papers().insert([6, 7, 8].map((id) => ({ id, text: 'owl', kind: 'c', folderId: 1 })))
    const owls = () => papers().createQueryBuilder('p').where("kind = 'c'")
    await owls().orderBy('p.id', 'DESC').limit(1).delete().execute()
    const byOtherTable = owls().innerJoin('p.folder', 'f').orderBy('f.id').limit(1).delete()
    await expect(byOtherTable.execute()).rejects.toEqual(searchError('UNSUPPORTED_FEATURE', 'withCte'))
    expect([await papers().search('owl').getKeys(), await papers().verifyIndex()]).toEqual([[6, 7], IN_STEP])
  })
})
