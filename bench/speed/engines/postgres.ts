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
    const [{ bytes }] = await dataSource.query(
      "SELECT SUM(pg_total_relation_size(oid)) AS bytes FROM pg_class WHERE relkind = 'r' AND relname LIKE $1",
      [`${prefix}%`],
    )
    return Number(bytes)
  },
}
