import { DataSource, type EntityMetadata } from 'typeorm'
import { isSearchEntity } from '../../src/entities/search-tables'
import type { TestDatabase } from './test-database'

const SHARDS = 4

async function send(url: string, ...statements: string[]): Promise<any[]> {
  const dataSource = await new DataSource({ type: 'postgres', url, installExtensions: false }).initialize()
  try {
    let rows: any[] = []
    for (const statement of statements) rows = await dataSource.query(statement)
    return rows
  } finally {
    await dataSource.destroy()
  }
}

/** Gives each scratch database the nodes of the one in CITUS_URL. They must all take that URL's user. */
export function onCluster(coordinator: TestDatabase): TestDatabase {
  return {
    ...coordinator,
    async create() {
      const scratch = await coordinator.create()
      const { url } = scratch.options as { url: string }
      const name = new URL(url).pathname.slice(1)
      const [first, ...workers] = await send(
        process.env.CITUS_URL!,
        'SELECT nodename AS hostname, nodeport AS port FROM pg_dist_node ORDER BY groupid',
      )
      const onWorkers = (original: string, statement: string) =>
        Promise.all(workers.map((node) => send(Object.assign(new URL(original), node).href, statement)))
      await onWorkers(process.env.CITUS_URL!, `CREATE DATABASE ${name}`)
      await onWorkers(url, 'CREATE EXTENSION citus')
      await send(
        url,
        'CREATE EXTENSION citus',
        `ALTER DATABASE ${name} SET citus.shard_count = ${SHARDS}`,
        // TypeORM hands an insert's generated ids to its rows by position, and Citus returns them shard by shard.
        `ALTER DATABASE ${name} SET citus.sort_returning = on`,
        // Two tests that add nodes at once would both update the workers' roles.
        'SET citus.enable_alter_role_propagation = off; SET citus.enable_alter_role_set_propagation = off',
        `SELECT citus_set_coordinator_host('${first.hostname}', ${first.port})`,
        ...workers.map(({ hostname, port }) => `SELECT citus_add_node('${hostname}', ${port})`),
      )
      return {
        options: scratch.options,
        afterSynchronize: distributeEntities,
        async drop() {
          await scratch.drop()
          await onWorkers(process.env.CITUS_URL!, `DROP DATABASE ${name} WITH (FORCE)`)
        },
      }
    },
  }
}

/**
 * Distributes the tables by the first column of their keys. One that others refer to, that has a further unique index, or
 * whose key follows a cascade, cannot be, and becomes a reference table.
 */
async function distributeEntities(dataSource: DataSource): Promise<void> {
  const tables = dataSource.entityMetadatas.filter(
    ({ tableType, target }) => !['view', 'entity-child'].includes(tableType) && !isSearchEntity(target),
  )
  const referenced = new Set(
    tables.flatMap(({ foreignKeys }) => foreignKeys.map((key) => key.referencedTablePath)),
  )
  const mustBeWhole = ({ tablePath, uniques, indices, foreignKeys, primaryColumns }: EntityMetadata) =>
    referenced.has(tablePath) ||
    uniques.length > 0 ||
    indices.some(({ isUnique }) => isUnique) ||
    foreignKeys.some(({ columns, onUpdate }) => onUpdate === 'CASCADE' && columns.includes(primaryColumns[0]))
  const convert = (call: string, { tablePath }: EntityMetadata, ...more: string[]) =>
    dataSource.query(`SELECT ${call} FROM to_regclass($1) t WHERE t IS NOT NULL`, [
      tablePath.replace(/[^.]+/g, '"$&"'),
      ...more,
    ])
  for (const table of tables.filter(mustBeWhole)) await convert('create_reference_table(t)', table)
  for (const table of tables.filter((one) => !mustBeWhole(one)))
    await convert('create_distributed_table(t, $2)', table, table.primaryColumns[0].databaseName)
}
