import type { CteDialect } from './cte-dialect'
import { mysqlFamily } from './mysql-family'

export const singlestore: CteDialect = {
  ...mysqlFamily,
  name: 'singlestore',
  title: 'SingleStore',
  hasRecursiveUnion: false,
  hasRecursiveWrites: false,
  inInsert: 'first',
  path: {
    ...mysqlFamily.path,
    key: (value) => `(${value} :> LONGBLOB)`,
    start: (literal) => `(${literal} :> LONGBLOB)`,
    grown: (path) => `(${path} :> LONGBLOB)`,
    readable: (path) => `(${path} :> LONGTEXT)`,
  },
}
