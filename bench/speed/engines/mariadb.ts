import type { Engine } from './engine'

export const mariadb: Engine = {
  placeholder: () => '?',

  nativeIndex: ({ fields }) => [`ALTER TABLE entry ADD FULLTEXT native_text (${Object.keys(fields).join()})`],

  nativeSearch({ fields }, words, mode) {
    const texts = {
      any: words.join(' '),
      all: words.map((word) => `+${word}`).join(' '),
      phrase: `"${words.join(' ')}"`,
      prefix: `${words[0]}*`,
    }
    const columns = Object.keys(fields).map((name) => `n.${name}`)
    const match = `MATCH (${columns.join()}) AGAINST (:text${mode === 'any' ? '' : ' IN BOOLEAN MODE'})`
    return { from: 'entry n', key: 'n.id', where: match, score: match, text: texts[mode] }
  },

  // InnoDB keeps a FULLTEXT index in hidden tables, which `information_schema.tables` does not count.
  async nativeBytes(dataSource) {
    const [{ bytes }] = await dataSource.query(
      `SELECT SUM(file_size) AS bytes FROM information_schema.innodb_sys_tablespaces
       WHERE name LIKE CONCAT(DATABASE(), '/FTS%')`,
    )
    return Number(bytes)
  },

  analyze: (table) => `ANALYZE TABLE ${table}`,

  async bytesOf(dataSource, prefix) {
    const tables = 'FROM information_schema.tables WHERE table_schema = DATABASE() AND table_name LIKE ?'
    const names: { name: string }[] = await dataSource.query(`SELECT table_name AS name ${tables}`, [
      `${prefix}%`,
    ])
    for (const { name } of names) await dataSource.query(this.analyze(name))
    const [{ bytes }] = await dataSource.query(`SELECT SUM(data_length + index_length) AS bytes ${tables}`, [
      `${prefix}%`,
    ])
    return Number(bytes)
  },
}
