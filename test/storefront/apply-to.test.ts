import { paginate } from 'nestjs-paginate/lib/paginate'
import { EntitySchema } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { withCte } from '../../src/cte'
import { describeEachDatabase } from '../support/each-database'
import { searchError, useSearchable } from '../support/search-source'
import { typeormVersion } from '../support/typeorm-version'
import { Label, useShop } from './shop'

// Nest is an ES module, which Jest cannot load. The paginator takes only its logger and its errors from there.
jest.mock('@nestjs/common', () => ({
  Logger: class {},
  BadRequestException: Error,
  ServiceUnavailableException: Error,
}))

const idsOf = (rows: { id: unknown }[]) => rows.map(({ id }) => id)

describeEachDatabase('a search applied to a query builder', (database) => {
  const { dataSource, products, given, search } = useShop(database)
  const list = () => products().createQueryBuilder('p').leftJoinAndSelect('p.labels', 'label')

  beforeEach(async () => {
    const labels = await dataSource().manager.save(
      Label,
      [1, 2].map((id) => ({ id, name: `l${id}` })),
    )
    await given(
      { text: 'old oak desk', labels, stock: 1 },
      { text: 'elm', stock: 1 },
      { name: 'oak', labels },
      { text: 'oak desk', stock: 1 },
      { name: 'oak', shop: 'b' },
    )
  })

  test('narrows and ranks it, with its joins, pages and counts', async () => {
    const original = list()
    const builder = await search('oak').applyTo(original)
    expect(idsOf(await builder.getMany())).toEqual([3, 4, 1])
    const [page, total] = await builder.clone().skip(2).take(2).getManyAndCount()
    expect([idsOf(page), page[0].labels.length, total, await original.getCount()]).toEqual([[1], 2, 3, 5])
    expect(idsOf(await builder.clone().where('p.stock = 1').orWhere('p.id = 2').getMany())).toEqual([4, 1])
    const { score } = await builder.select('search_hit.score', 'score').getRawOne()
    expect(score).toBeCloseTo((await search('oak').getHits())[0].score, 8)
  })

  test('keeps its order first, and takes the order and the slice of the search', async () => {
    const keysOf = async (one: ReturnType<typeof search>, builder = list()) =>
      idsOf(await (await one.applyTo(builder)).take(9).getMany())
    expect(await keysOf(search('oak'), list().orderBy('p.stock', 'DESC'))).toEqual([4, 1, 3])
    expect(await keysOf(search('oak').orderBy('id').skip(1))).toEqual([3, 4])
    expect(await keysOf(search('pine'))).toEqual([])
  })

  describe.each(['before', 'after'])('with take and skip %s it', (when) => {
    const paged = async () => {
      const plain = products().createQueryBuilder('p').orderBy('p.id')
      return when === 'before'
        ? search('oak').applyTo(plain.take(1).skip(1))
        : (await search('oak').applyTo(plain)).take(1).skip(1)
    }
    const keys = async () => (await paged()).select('p.id', 'id')

    test('every read gives that page', async () => {
      expect(idsOf(await (await keys()).getRawMany())).toEqual([3])
      expect(await (await keys()).clone().getRawOne()).toEqual({ id: 3 })
      expect(idsOf(await (await keys()).take(2).getRawMany())).toEqual([3, 4])
      const [page, total] = await (await paged()).getManyAndCount()
      expect([idsOf(page), total]).toEqual([[3], 3])
      expect(idsOf(await (await paged()).limit(2).getMany())).toEqual([1, 3])
      expect(idsOf(await (await paged()).leftJoinAndSelect('p.labels', 'l').getMany())).toEqual([3])
      if (database.family === 'sqlite') return
      const streamed = []
      for await (const row of await (await keys()).stream()) streamed.push(row as { id: number })
      expect(idsOf(streamed)).toEqual([3])
    })

    test('a subquery and an expression have that page', async () => {
      const inner = await keys()
      const outer = () => dataSource().createQueryBuilder().select('q.id', 'id')
      const reading = withCte(outer()).withExpression('q', inner).from('q', 'q')
      expect(idsOf(await reading.getRawMany())).toEqual([3])
      // SQL Server has no WITH inside a subquery.
      if (database.family === 'mssql') return
      const nesting = outer().from(`(${inner.getQuery()})`, 'q').setParameters(inner.getParameters())
      expect(idsOf(await nesting.getRawMany())).toEqual([3])
    })

    test('a write changes only that page', async () => {
      await (await paged()).update().set({ stock: 7 }).execute()
      expect(idsOf(await products().findBy({ stock: 7 }))).toEqual([3])
      await (await paged()).delete().execute()
      expect(idsOf(await products().find({ order: { id: 'ASC' } }))).toEqual([1, 2, 4, 5])
    })
  })

  test('may be distinct', async () => {
    const labelled = () => products().createQueryBuilder('p').innerJoin('p.labels', 'label').distinct()
    const builder = await search('oak').applyTo(labelled())
    expect(idsOf(await builder.clone().limit(2).getMany())).toEqual([3, 1])
    const [page, total] = await builder.skip(1).take(1).getManyAndCount()
    expect([idsOf(page), total]).toEqual([[1], 2])
  })

  test('refuses a builder of something else', async () => {
    for (const builder of [dataSource().createQueryBuilder(Label, 'l'), products(), undefined])
      await expect(search('oak').applyTo(builder as any)).rejects.toEqual(
        searchError('INVALID_ARGUMENT', 'SelectQueryBuilder'),
      )
  })

  // It needs TypeORM 1.
  if (typeormVersion.startsWith('0.')) return

  test('goes through nestjs-paginate', async () => {
    const builder = await search('oak').applyTo(products().createQueryBuilder('p'))
    const { data, meta } = await paginate(
      { path: '/', limit: 1, page: 2, filter: { stock: '$eq:1' } },
      builder,
      {
        sortableColumns: ['id'],
        filterableColumns: { stock: true },
        relations: { labels: true },
      },
    )
    expect([idsOf(data), data[0].labels.length, meta.totalItems]).toEqual([[1], 2, 2])
  })
})

describeEachDatabase('a search applied to other tables', (database) => {
  const Line = new EntitySchema<{ code: string; id: number; text: string }>({
    name: 'line',
    columns: {
      code: { type: String, primary: true },
      id: { type: Number, primary: true },
      text: { type: String },
    },
  })
  defineSearchable(Line, { fields: ['text'] })
  const dataSource = useSearchable(database, [Line])

  test('with a composite key', async () => {
    const lines = searchable(dataSource().getRepository(Line))
    await lines.insert(['old oak', 'elm', 'oak'].map((text, id) => ({ code: "it's :a", id, text })))
    expect(
      idsOf(await (await lines.search('oak').applyTo(lines.createQueryBuilder('l'))).take(5).getMany()),
    ).toEqual([2, 0])
  })
})
