import { Column, DataSource, Entity, EntitySchema, ManyToOne, MoreThan, PrimaryColumn } from 'typeorm'
import { defineSearchable, Searchable, searchable, SearchField, StandaloneField, withSearch } from '../../src'
import { describeEachDatabase, describeSomeDatabases } from '../support/each-database'
import { REQUEST_VALUES } from '../support/request-values'
import { IN_STEP, openSearchable, searchError, useSearchable } from '../support/search-source'

const BERLIN = { lat: 52.52, lng: 13.405 }
const POTSDAM = { lat: 52.3906, lng: 13.0645 }
const PARIS = { lat: 48.8566, lng: 2.3522 }
const METRES_PER_DEGREE = 111_195.08
const DEGREES = { type: 'decimal', precision: 12, scale: 7, nullable: true } as const

class Address {
  @Column({ default: '' }) street: string
  @Column(DEGREES) lat: number | null
  @Column(DEGREES) lng: number | null
}

@Entity()
class Town {
  @PrimaryColumn() id: number
  @Column({ type: 'simple-json' }) centre: object
}

@Entity()
@Searchable({ defaults: { blank: 'all' } })
class Cafe {
  @PrimaryColumn() id: number
  @Column({ default: 'cafe' }) @SearchField() name: string
  @Column({ type: 'simple-json', nullable: true }) @StandaloneField({ geo: true }) spot: any
  @Column(() => Address) @StandaloneField({ geo: true }) address: Address
  @Column(DEGREES) latitude: number | null
  @Column(DEGREES) longitude: number | null
  @ManyToOne(() => Town) @StandaloneField({ geo: true, paths: ['centre'] }) town: Town

  @StandaloneField({ geo: true }) get door() {
    return { lat: this.latitude, lng: this.longitude }
  }
}

function schemaWith(standalone: object, spot: object = { type: 'simple-json' }) {
  const columns = { id: { type: Number, primary: true }, name: { type: String }, spot }
  const entity = new EntitySchema<any>({ name: 'stall', columns } as any)
  defineSearchable<any>(entity, { fields: ['name'], standalone })
  return entity
}

describeEachDatabase('places', (database) => {
  const dataSource = useSearchable(database, [Town, Cafe])
  const cafes = () => searchable(dataSource().getRepository(Cafe))
  const all = () => cafes().search('')
  const given = (...spots: unknown[]) => cafes().insert(spots.map((spot, i) => ({ id: i + 1, spot })) as any)
  const at = (field: any, point: typeof BERLIN) => all().near(field, point, { radius: 0 }).getKeys()
  const sql = (statement: string) =>
    dataSource().query(statement.replace(/`(\w+)`/g, (_, name) => dataSource().driver.escape(name)))
  beforeEach(() => cafes().createQueryBuilder().delete().execute())

  test('hits have their distance, and a row without a point is found by its words', async () => {
    await given(PARIS, null, { type: 'Point', coordinates: [POTSDAM.lng, POTSDAM.lat, 32] }, BERLIN, {})
    const search = cafes().search('cafe')
    const hits = await search.near('spot', BERLIN, { sort: true }).getHits()
    expect(hits.map(({ key, distance }) => [key, distance && Math.round(distance / 1000)])).toEqual([
      [4, 0],
      [3, 27],
      [1, 877],
      [2, undefined],
      [5, undefined],
    ])
    expect(await search.near('spot', BERLIN).getKeys()).toEqual([1, 2, 3, 4, 5])
    expect(await search.near('spot', BERLIN, { radius: Infinity }).getKeys()).toEqual([1, 3, 4])
    expect(await search.near('spot', BERLIN, { radius: hits[1].distance }).getKeys()).toEqual([3, 4])
    expect(await search.near('spot', BERLIN, { radius: hits[1].distance! - 0.001 }).getKeys()).toEqual([4])
    expect((await search.getHits())[0]).not.toHaveProperty('distance')

    const [nearest] = await search
      .near('spot', BERLIN, { radius: 1e5 })
      .near('spot', PARIS, { sort: true })
      .getHits()
    expect([nearest.key, Math.round(nearest.distance! / 1000)]).toEqual([3, 851])
  })

  test('the poles and the 180th meridian are places like any other', async () => {
    const points = [
      [90, 0],
      [90, 120],
      [89, -170],
      [0, 180],
      [0, -180],
      [0, 179.5],
      [0, -179.5],
      [0, 0],
      [-90, 7],
    ]
    await given(...points.map(([lat, lng]) => ({ lat, lng })))
    const around = async (lat: number, lng: number, degrees: number) => {
      const options = { radius: degrees * METRES_PER_DEGREE, sort: true }
      const hits = await all().near('spot', { lat, lng }, options).getHits()
      return hits.map(({ key, distance }) => `${key} ${(distance! / METRES_PER_DEGREE).toFixed(3)}`).join()
    }
    expect(await around(90, -33, 0)).toBe('1 0.000,2 0.000')
    expect(await around(89, 10, 2.1)).toBe('1 1.000,2 1.000,3 2.000')
    expect(await around(0, -179.9, 0.7)).toBe('4 0.100,5 0.100,7 0.400,6 0.600')
    expect(await around(0, 0, 181)).toMatch(/4 180.000,5 180.000$/)

    const inBox = (south: number, west: number, north: number, east: number) =>
      all().inBox('spot', { south, west, north, east }).getKeys()
    expect(await inBox(-1, 179, 1, -179)).toEqual([4, 5, 6, 7])
    expect(await inBox(-1, -179, 1, 179)).toEqual([8])
    expect(await inBox(0, 179.5, 0, 180)).toEqual([4, 5, 6])
    expect(await inBox(0, -180, 0, -179.5)).toEqual([4, 5, 7])
    expect(await inBox(80, 10, 90, 20)).toEqual([1, 2])
    expect(await inBox(-90, -180, 90, 180)).toHaveLength(points.length)
  })

  test('explain() shows the boost, and suggestions and similar() keep to the area', async () => {
    await cafes().insert([
      { id: 1, name: 'tea house', spot: { lat: 1, lng: 0 } },
      { id: 2, name: 'teapot house', spot: PARIS },
      { id: 3, name: 'tea house', spot: PARIS },
    ] as any)
    const origin = { lat: 0, lng: 0 }
    const boosted = all().near('spot', origin, { halfLife: METRES_PER_DEGREE, weight: 3 })
    expect(await boosted.explain(1)).toMatchObject({
      score: expect.closeTo(2.5, 5),
      boosts: [{ field: 'spot', values: [{ lat: 1, lng: 0 }], factor: expect.closeTo(2.5, 5) }],
    })
    expect(await cafes().search('te').near('spot', origin, { radius: 2e5 }).getSuggestions()).toEqual(['tea'])
    expect(await cafes().similar(3).near('spot', PARIS, { radius: 1 }).getKeys()).toEqual([2])
  })

  test('every way to write keeps the point in step', async () => {
    const town = await dataSource().manager.save(Town, { id: 1, centre: BERLIN })
    const [latitude, longitude] = [BERLIN.lat, BERLIN.lng]
    await cafes().save({ id: 1, spot: BERLIN, address: BERLIN, latitude, longitude, town })
    const expectAllAt = async (point: typeof BERLIN) => {
      for (const field of ['spot', 'address', 'door', 'town.centre'])
        expect([field, await at(field, point)]).toEqual([field, [1]])
    }
    await expectAllAt(BERLIN)

    const south = { ...BERLIN, lat: -1.5 }
    await cafes().update(1, { spot: south as any })
    await cafes().update(1, { address: { lat: south.lat } })
    await cafes().update(1, { latitude: south.lat })
    await dataSource().manager.update(Town, 1, { centre: south })
    await expectAllAt(south)

    const west = { ...south, lng: -7.25 }
    await sql(`UPDATE cafe SET spot = '${JSON.stringify(west)}'`)
    expect(await at('spot', west)).toEqual([1])
    await sql('UPDATE cafe SET `addressLng` = -7.25')
    expect(await at('address', west)).toEqual([1])
    await sql('UPDATE cafe SET longitude = -7.25')
    expect(await at('door', west)).toEqual([1])
    await sql(`UPDATE town SET centre = '${JSON.stringify(west)}'`)
    await expectAllAt(west)

    await cafes().update(1, { address: { lng: null } })
    expect(await all().near('address', west, { radius: Infinity }).getKeys()).toEqual([])
    expect(await cafes().verifyIndex()).toEqual(IN_STEP)
  })

  test.each([
    [{ lat: 90.0001, lng: 0 }, 'latitude 90.0001'],
    [{ lat: 0, lng: -181 }, 'longitude -181'],
    [{ lat: null, lng: 200 }, 'longitude 200'],
    [{ lat: '', lng: 0 }, "latitude ''"],
    [{ type: 'Point', coordinates: [13, 152] }, 'latitude 152'],
    [{ type: 'LineString', coordinates: [[0, 0]] }, 'GeoJSON Point'],
    [{ lat: 1, lon: 2 }, '{ lat, lng }'],
    [[BERLIN], '{ lat, lng }'],
    ['52.5, 13.4', '{ lat, lng }'],
  ])('%j is refused in a write and in a search', async (spot: any, cause) => {
    await given(BERLIN)
    await expect(cafes().update(1, { spot })).rejects.toEqual(searchError('INVALID_DEFINITION', cause))
    expect((await all().near('spot', BERLIN, { radius: 0 }).getOne())?.spot).toEqual(BERLIN)
    await expect(all().near('spot', spot).getKeys()).rejects.toEqual(searchError('INVALID_ARGUMENT', cause))
  })

  test('a coordinate out of range from raw SQL keeps no other row from being found', async () => {
    await given(BERLIN, BERLIN)
    await sql('UPDATE cafe SET latitude = 100 * id - 99, longitude = 1')
    expect(await at('door', { lat: 1, lng: 1 })).toEqual([1])
  })

  test('a wrong call names its cause', async () => {
    const box = { south: 0, west: 0, north: 1, east: 1 }
    const refusals: [() => PromiseLike<unknown>, string][] = [
      [() => all().near('spot', BERLIN, { radius: -1 }), 'radius -1'],
      [() => all().near('spot', BERLIN, { weight: 2 }), 'halfLife'],
      [() => all().near('spot', BERLIN, { halfLife: 1, weight: -1 }), 'weight -1'],
      [() => all().near('spot', BERLIN, { raduis: 1 } as any), 'raduis'],
      [() => all().near('spot', null as any), 'leave the call out'],
      [() => all().inBox('spot', { ...box, east: 181 }), 'east has the longitude 181'],
      [() => all().inBox('spot', { ...box, south: 2 }), 'Swap'],
      [() => all().orderBy('spot'), 'near()'],
      [() => all().boost('spot'), 'near()'],
      [() => all().distinctBy('address'), 'near()'],
      [() => all().where('door', null), 'near()'],
      [() => all().getFacets(['spot']), 'near()'],
      [() => all().getRangeFacet('spot', [1]), 'near()'],
    ]
    for (const [call, cause] of refusals)
      await expect(Promise.resolve(call())).rejects.toEqual(searchError('INVALID_ARGUMENT', cause))
    await expect(all().near('name', BERLIN).getKeys()).rejects.toEqual(
      searchError('UNKNOWN_FIELD', 'geo: true'),
    )
  })

  test('any value from a request is taken, or refused with a SearchError', async () => {
    await given(BERLIN)
    const box = { south: 0, west: 0, north: 90, east: 90 }
    const calls = (value: any) => [
      all().near(value, BERLIN),
      all().near('spot', value),
      all().near('spot', { ...BERLIN, lng: value }),
      all().near('spot', { type: 'Point', coordinates: value }),
      all().near('spot', BERLIN, value),
      ...['radius', 'sort', 'halfLife', 'weight'].map((name) =>
        all().near('spot', BERLIN, { halfLife: 1, [name]: value }),
      ),
      all().inBox(value, box),
      all().inBox('spot', value),
      all().inBox('spot', { ...box, west: value }),
    ]
    for (const search of REQUEST_VALUES.flatMap(calls)) {
      const outcome = await search.getHits().then(
        (hits) => hits.every(({ score, distance = 0 }) => score > 0 && distance >= 0),
        (error: Error) => error.name === 'SearchError' || error,
      )
      expect(outcome).toBe(true)
    }
  })

  test('where() tests the columns behind a point', async () => {
    await cafes().insert([{ id: 1, spot: BERLIN, address: PARIS }, { id: 2 }] as any)
    expect(await all().where('spot', null).getKeys()).toEqual([2])
    expect(await all().where('spot', BERLIN).getKeys()).toEqual([1])
    expect(await all().where('address.lat', MoreThan(40)).getKeys()).toEqual([1])
  })

  test('a point is no scope, and does not undo the encryption of its column', async () => {
    const transformer = {
      to: (point: unknown) => Buffer.from(JSON.stringify(point)).toString('base64'),
      from: (stored: string) => JSON.parse(Buffer.from(stored, 'base64').toString()),
    }
    await expect(
      openSearchable(database, [schemaWith({ spot: { geo: true, scope: true } })]),
    ).rejects.toEqual(searchError('INVALID_DEFINITION', 'cannot be a scope'))
    const Stall = schemaWith({ spot: { geo: true } }, { type: String, transformer })
    await expect(openSearchable(database, [Stall])).rejects.toEqual(
      searchError('INVALID_DEFINITION', 'plainText'),
    )

    const encrypted = await openSearchable(database, [Stall], {
      encryptionKey: Buffer.alloc(32, 1),
      cacheBytes: 0,
    })
    try {
      const stalls = searchable(encrypted.getRepository(Stall))
      await stalls.insert([PARIS, BERLIN].map((spot, id) => ({ id, name: 'fruit', spot })))
      expect(await stalls.search('fruit').near('spot', POTSDAM, { radius: 30_000 }).getKeys()).toEqual([1])
    } finally {
      await encrypted.destroy()
    }
  })
})

describeSomeDatabases(
  'a deploy that adds a geo field',
  ({ shareable }) => shareable,
  (database) => {
    test('gives the rows that exist their points, and both versions keep working', async () => {
      const scratch = await database.create()
      const [before, after] = [{}, { spot: { geo: true } }].map(
        (standalone) =>
          new DataSource(
            withSearch({ ...scratch.options, entities: [schemaWith(standalone)], synchronize: true }),
          ),
      )
      const [old, stalls] = [before, after].map(
        (source) => () => searchable(source.getRepository<any>('stall')),
      )
      try {
        await before.initialize()
        await old().insert([PARIS, BERLIN].map((spot, id) => ({ id, name: 'fruit', spot })))
        await after.initialize()
        await old().insert({ id: 2, name: 'fruit', spot: POTSDAM })
        const nearby = stalls().search('fruit').near('spot', POTSDAM, { radius: 30_000, sort: true })
        expect([await nearby.getKeys(), await old().search('fruit').getCount()]).toEqual([[2, 1], 3])
      } finally {
        for (const source of [before, after]) if (source.isInitialized) await source.destroy()
        await scratch.drop()
      }
    })
  },
)
