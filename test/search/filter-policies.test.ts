import { randomBytes, randomUUID } from 'node:crypto'
import { EntitySchema, type EntityManager } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import { describeSomeDatabases } from '../support/each-database'
import { useSearchable } from '../support/search-source'
import { drivenBy, EACH_SIDE } from './filter-sides'

const [ROWS, TENANTS] = [2000, 200]
const KEYS = { integer: (n: number) => n, uuid: () => randomUUID() }

const entities = Object.keys(KEYS).map((type) => {
  const columns = {
    id: { type: type as 'uuid', primary: true },
    tenant: { type: Number },
    text: { type: String },
  }
  const entity = new EntitySchema<any>({ name: `by_${type}`, columns })
  defineSearchable(entity, { fields: ['text'], standalone: { tenant: { scope: true } } })
  return entity
})

describeSomeDatabases(
  'a scope under a policy with a volatile function',
  ({ family }) => family === 'postgres',
  (database) => {
    const role = `searchable_test_${randomBytes(6).toString('hex')}`
    // Declared first, because it must run before the database is dropped.
    afterAll(() => dataSource().query(`DROP OWNED BY ${role}; DROP ROLE ${role}`))
    const dataSource = useSearchable(database, entities)

    beforeAll(() =>
      dataSource().query(`
      CREATE ROLE ${role}; CREATE SEQUENCE calls; GRANT ALL ON calls TO ${role};
      GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${role};
      CREATE FUNCTION own_tenant() RETURNS integer LANGUAGE plpgsql AS $$ BEGIN PERFORM nextval('calls'); RETURN 7; END $$`),
    )

    /** What `work` gives under the policy, and for how many rows the policy's function was called. */
    const underPolicy = <Result>(work: (manager: EntityManager) => PromiseLike<Result>) =>
      dataSource().transaction(async (manager) => {
        await manager.query(`SET LOCAL ROLE ${role}; SELECT setval('calls', 1)`)
        const result = await work(manager)
        const [{ calls }] = await manager.query("SELECT currval('calls') - 1 AS calls")
        return { result, calls: Number(calls) }
      })

    test.each(Object.entries(KEYS))('reads only the rows of its matches: %s keys', async (type, keyOf) => {
      const table = `by_${type}`
      const rows = Array.from({ length: ROWS }, (_, n) => ({
        id: keyOf(n),
        tenant: n % TENANTS,
        text: 'fox',
      }))
      await dataSource().manager.insert(table, rows)
      await dataSource().query(`
      ALTER TABLE ${table} ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON ${table} USING (tenant = own_tenant());
      ANALYZE ${table}`)
      const all = (manager: EntityManager) => searchable(manager.getRepository<any>(table)).search('fox')
      const own = (manager: EntityManager) => all(manager).where('tenant', 7)
      const totals: ((manager: EntityManager) => Promise<number>)[] = [
        async (manager) => (await own(manager).paginate({ perPage: 3 })).total,
        (manager) =>
          own(manager)
            .query((builder) => builder.where(`${table}.tenant = own_tenant()`))
            .getCount(),
        async (manager) =>
          (await own(manager).applyTo(manager.createQueryBuilder<any>(table, 'e'))).getCount(),
      ]
      for (const total of totals) {
        const { result, calls } = await underPolicy(total)
        expect(result).toBe(ROWS / TENANTS)
        expect(calls).toBeLessThanOrEqual(3 * result)
      }

      const foreign = (manager: EntityManager) =>
        all(manager).acrossScopes().where('id', [rows[7].id, rows[8].id])
      for (const side of EACH_SIDE) {
        const { result } = await drivenBy(side, () =>
          underPolicy(async (manager) => [
            await all(manager).acrossScopes().getCount(),
            await foreign(manager).getKeys(),
          ]),
        )
        expect(result).toEqual([ROWS / TENANTS, [rows[7].id]])
      }
    })
  },
)
