import type { TestDatabase } from '../../../test/support/databases'
import type { Engine } from './engine'
import { mariadb } from './mariadb'
import { postgres } from './postgres'
import { sqlite } from './sqlite'

const ENGINES: Partial<Record<TestDatabase['family'], Engine>> = { sqlite, postgres, mysql: mariadb }

export function engineOf({ family, name }: TestDatabase): Engine {
  const engine = ENGINES[family]
  if (!engine) throw new Error(`The benchmark does not run on ${name}.`)
  return engine
}
