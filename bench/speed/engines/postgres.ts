import { setTimeout as sleep } from 'node:timers/promises'
import type { DataSource } from 'typeorm'
import type { Engine } from './engine'

const OPERATORS = { any: ' | ', all: ' & ', phrase: ' <-> ', prefix: '' }
const LABELS: Record<number, string> = { 3: 'A', 2: 'B', 1: 'D' }

export const postgres: Engine = {
  placeholder: (position) => `$${position + 1}`,

  nativeIndex({ fields, standalone: [filtered] }) {
    const vectors = Object.entries(fields).map(
      ([name, { weight }]) => `setweight(to_tsvector('english', ${name}), '${LABELS[weight]}')`,
    )
    return [
      `ALTER TABLE entry ADD vector tsvector GENERATED ALWAYS AS (${vectors.join(' || ')}) STORED`,
      'CREATE INDEX native_vector ON entry USING gin (vector)',
      // The planner intersects the two indexes, and so reads only the rows that pass the filter.
      `CREATE INDEX native_filter ON entry (${filtered})`,
    ]
  },

  nativeSearch: (_, words, mode) => ({
    from: "entry n, to_tsquery('english', :text) query",
    key: 'n.id',
    where: 'n.vector @@ query',
    score: 'ts_rank(n.vector, query)',
    text: words.join(OPERATORS[mode]) + (mode === 'prefix' ? ':*' : ''),
  }),

  async nativeBytes(dataSource) {
    const [{ bytes }] = await dataSource.query(
      `SELECT SUM(pg_column_size(vector)) + pg_relation_size('native_vector') + pg_relation_size('native_filter')
       AS bytes FROM entry`,
    )
    return Number(bytes)
  },

  analyze: (table) => `VACUUM ANALYZE ${table}`,

  async bytesOf(dataSource, prefix) {
    while (await awaitsAutovacuum(dataSource, prefix)) await sleep(1000)
    const [{ bytes }] = await dataSource.query(
      "SELECT SUM(pg_total_relation_size(oid)) AS bytes FROM pg_class WHERE relkind = 'r' AND relname LIKE $1",
      [`${prefix}%`],
    )
    return Number(bytes)
  },
}

/** Autovacuum comes once a minute, and a benchmark fills its tables faster than that. */
async function awaitsAutovacuum(dataSource: DataSource, prefix: string): Promise<boolean> {
  const due: unknown[] = await dataSource.query(
    `SELECT 1 FROM pg_stat_user_tables s JOIN pg_class c ON c.oid = s.relid
     WHERE s.relname LIKE $1 AND current_setting('autovacuum')::boolean
       AND n_dead_tup > current_setting('autovacuum_vacuum_threshold')::real
         + current_setting('autovacuum_vacuum_scale_factor')::real * GREATEST(reltuples, 0)`,
    [`${prefix}%`],
  )
  return due.length > 0
}
