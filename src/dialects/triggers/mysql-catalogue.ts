import { joinSql, sql, type Sql } from '../../sql/sql'
import { entryOf, groupBy } from '../../util/collections'
import { noFacts, type TableFacts, type TriggerDialect } from './trigger-dialect'

/** TypeORM's path of the table in these columns. */
function pathIn(schema: Sql, table: Sql): Sql {
  return sql`IF(${schema} = DATABASE(), ${table}, CONCAT(${schema}, '.', ${table}))`
}

/** What MySQL and MariaDB tell of their tables, triggers and foreign keys. */
export const mysqlCatalogue: Pick<TriggerDialect, 'readCatalogue' | 'readReferences'> = {
  async readCatalogue(query, { tables: paths, prefix, quoteTable }) {
    const tables = new Map<string, TableFacts>()
    const triggers = []
    // The catalogue is quick only for one database at a time.
    for (const [database, own] of groupBy(paths, (path) => path.split('.').at(-2))) {
      const schema = database ?? sql`DATABASE()`
      const names = own.map((path) => path.split('.').at(-1)!)
      const pathOf = (name: unknown): string | undefined =>
        own[names.indexOf(String(name))] ?? own[names.findIndex((one) => one.toLowerCase() === name)]
      const rows = await query(
        sql`SELECT 'column' AS kind, TABLE_NAME AS owner, COLUMN_NAME AS name, NULL AS source FROM information_schema.COLUMNS
            WHERE TABLE_SCHEMA = ${schema} AND TABLE_NAME IN (${joinSql(names)})
          UNION ALL SELECT 'view', TABLE_NAME, NULL, NULL FROM information_schema.VIEWS
            WHERE TABLE_SCHEMA = ${schema} AND TABLE_NAME IN (${joinSql(names)})
          UNION ALL SELECT 'trigger', EVENT_OBJECT_TABLE, TRIGGER_NAME, SUBSTRING_INDEX(ACTION_STATEMENT, 'ELSEIF FALSE', -1)
            FROM information_schema.TRIGGERS WHERE EVENT_OBJECT_SCHEMA = ${schema} AND LOCATE(${prefix}, TRIGGER_NAME) = 1`,
      )
      const views = rows.filter(({ kind }) => String(kind) === 'view').map(({ owner }) => String(owner))
      for (const { kind, owner, name, source } of rows) {
        const table = pathOf(String(owner))
        if (String(kind) === 'trigger') {
          const drop = `DROP TRIGGER IF EXISTS ${quoteTable([database ?? [], String(name)].flat().join('.'))}`
          triggers.push({
            name: String(name),
            table,
            source: source ? String(source) : undefined,
            isEnabled: true,
            drop,
          })
        } else if (table && !views.includes(String(owner)))
          entryOf(tables, table, noFacts).columns.set(String(name).toLowerCase(), '')
      }
    }
    return { tables, triggers }
  },

  async readReferences(query) {
    const columns = await query(
      sql`SELECT CONSTRAINT_NAME AS name, TABLE_NAME AS child, COLUMN_NAME AS own, REFERENCED_COLUMN_NAME AS other,
          ${pathIn(sql`REFERENCED_TABLE_SCHEMA`, sql`REFERENCED_TABLE_NAME`)} AS parent
        FROM information_schema.KEY_COLUMN_USAGE WHERE TABLE_SCHEMA = DATABASE() AND REFERENCED_TABLE_NAME IS NOT NULL
        ORDER BY ORDINAL_POSITION`,
    )
    const rules = await query(
      sql`SELECT CONSTRAINT_NAME AS name, TABLE_NAME AS child, DELETE_RULE AS on_delete, UPDATE_RULE AS on_update
        FROM information_schema.REFERENTIAL_CONSTRAINTS WHERE CONSTRAINT_SCHEMA = DATABASE() ORDER BY 2, 1`,
    )
    const byKey = groupBy(columns, ({ child, name }) => `${child}.${name}`)
    return rules.flatMap(({ child, name, on_delete, on_update }) => {
      const own = byKey.get(`${child}.${name}`)
      if (!own) return []
      return {
        table: String(child),
        columns: own.map((column) => String(column.own)),
        parent: String(own[0].parent),
        parentColumns: own.map((column) => String(column.other)),
        onDelete: String(on_delete),
        onUpdate: String(on_update),
        isDeclared: false,
      }
    })
  },
}
