import type { Engine } from './engine'

export const sqlite: Engine = {
  placeholder: () => '?',

  // By rowid, which a table also has when its key is a UUID.
  nativeIndex({ fields }) {
    const names = Object.keys(fields)
    const valuesOf = (row: string) => ['rowid', ...names].map((name) => `${row}.${name}`).join()
    const columns = names.join()
    return [
      `CREATE VIRTUAL TABLE fts USING fts5(${columns}, content = 'entry', tokenize = 'porter unicode61')`,
      "INSERT INTO fts (fts) VALUES ('rebuild')",
      `CREATE TRIGGER native_update AFTER UPDATE ON entry BEGIN
         INSERT INTO fts (fts, rowid, ${columns}) VALUES ('delete', ${valuesOf('old')});
         INSERT INTO fts (rowid, ${columns}) VALUES (${valuesOf('new')});
       END`,
    ]
  },

  nativeSearch({ fields }, words, mode) {
    const quoted = words.map((word) => `"${word}"`)
    const texts = {
      any: quoted.join(' OR '),
      all: quoted.join(' AND '),
      phrase: quoted.join(' + '),
      prefix: `${quoted[0]}*`,
    }
    // SQLite drops an outer join of which nothing is read.
    const from = 'fts LEFT JOIN entry n ON n.rowid = fts.rowid'
    const weights = Object.values(fields).map(({ weight }) => weight)
    const score = `-bm25(fts, ${weights.join()})`
    return { from, key: 'fts.rowid', where: 'fts MATCH :text', score, text: texts[mode] }
  },

  nativeBytes: (dataSource) => sqlite.bytesOf(dataSource, 'fts'),

  analyze: (table) => `ANALYZE ${table}`,

  async bytesOf(dataSource, prefix) {
    const [{ bytes }] = await dataSource.query(
      'SELECT SUM(pgsize) AS bytes FROM dbstat WHERE name IN (SELECT name FROM sqlite_master WHERE tbl_name LIKE ?)',
      [`${prefix}%`],
    )
    return bytes
  },
}
