import { randomBytes } from 'node:crypto'
import type { QueryRunner } from 'typeorm'
import { searchable } from '../../../src'
import { Random } from '../../random'
import { TABLE } from '../corpus'
import { LIMITS } from '../limits'
import { PER_PAGE } from '../native'
import { WARM_UP_QUERIES } from '../queries'
import { checkCounts, count, showTimes } from '../report'
import { Table } from '../table'
import { race } from '../timing'
import type { Keys } from './catalogue'
import { SCOPED_ROWS, withTenants, type TenantProduct } from './scopes'
import type { Site } from './site'
import { wordsOfRow } from './traffic'

const TENANTS = [40, 4000]

interface TenantSearch {
  text: string
  tenant: number
}

/** A scope under a row-level policy whose function is volatile, so that no index can serve it. */
export async function timePolicies(site: Site, keys: Keys): Promise<void> {
  const catalogue = site.catalogue(keys, Math.min(SCOPED_ROWS, site.options.rows))
  for (const tenants of TENANTS) {
    const corpus = withTenants(catalogue, tenants)
    const table = await Table.searchable(site.database, corpus)
    await table.build()
    const [random, rows] = [new Random(9), [...corpus.rows()]]
    const searches = Array.from(
      { length: WARM_UP_QUERIES + Math.ceil(site.options.queries / 2) },
      (): TenantSearch => {
        const row = random.pick(rows)
        return { text: wordsOfRow(row, random).join(' '), tenant: row.tenant }
      },
    )
    const { free, policy, both } = await underPolicy(table, async (owner, reader) => {
      const start = ({ manager }: QueryRunner, { text, tenant }: TenantSearch) =>
        searchable(manager.getRepository<TenantProduct>(TABLE)).search(text).where('tenant', tenant)
      const total = async (search: ReturnType<typeof start>) =>
        (await search.paginate({ perPage: PER_PAGE })).total
      const contenders = {
        free: (search: TenantSearch) => total(start(owner, search)),
        policy: (search: TenantSearch) => total(start(reader, search)),
        both: (search: TenantSearch) =>
          total(
            start(reader, search).query((builder) =>
              builder.andWhere(`${builder.alias}.tenant = own_tenant()`),
            ),
          ),
      }
      let next = 0
      const signIn = () =>
        reader.query("SELECT set_config('app.tenant', $1, false)", [searches[next++].tenant])
      await race(searches.slice(0, WARM_UP_QUERIES), contenders, signIn)
      next = WARM_UP_QUERIES
      return race(searches.slice(WARM_UP_QUERIES), contenders, signIn)
    })
    const name = `A scope under a policy, ${count(tenants)} tenants in ${count(catalogue.size)} rows`
    showTimes(name, policy, 'no policy', free, LIMITS.policyToScope)
    checkCounts('Its total', policy, 'no policy', free, 1)
    showTimes('With the same condition in `query()`', both, 'no policy', free)
    checkCounts('Its total', both, 'no policy', free, 1)
  }
}

/** The table's owner passes by the policy, and the reader is subject to it. */
async function underPolicy<Result>(
  { dataSource }: Table<TenantProduct>,
  work: (owner: QueryRunner, reader: QueryRunner) => Promise<Result>,
): Promise<Result> {
  const role = `narrow_reader_${randomBytes(6).toString('hex')}`
  const [owner, reader] = [dataSource.createQueryRunner(), dataSource.createQueryRunner()]
  await owner.query(`
    CREATE ROLE ${role}; GRANT SELECT ON ALL TABLES IN SCHEMA public TO ${role};
    CREATE FUNCTION own_tenant() RETURNS integer LANGUAGE plpgsql VOLATILE
      AS $$ BEGIN RETURN current_setting('app.tenant')::integer; END $$;
    ALTER TABLE ${TABLE} ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON ${TABLE} USING (tenant = own_tenant())`)
  try {
    await reader.query(`SET ROLE ${role}`)
    return await work(owner, reader)
  } finally {
    await reader.query('RESET ROLE')
    await owner.query(`DROP OWNED BY ${role}; DROP ROLE ${role}`)
    for (const runner of [owner, reader]) await runner.release()
  }
}
