import { randomBytes } from 'node:crypto'
import type { TestDatabase } from '../../../test/support/databases'
import { entryOf } from '../../../src/util/collections'
import { Native } from '../native'
import type { Options } from '../options'
import { count } from '../report'
import { Table } from '../table'
import { Catalogue, type Keys, type Product, type ProductTable } from './catalogue'
import { readDebianPackages, type DebianPackage } from './debian-packages'
import { Traffic } from './traffic'

/** What an index cost, before any write. */
interface Cost {
  seconds: number
  megabytes: number
}

export type Built = Cost & { table: ProductTable }
export type BuiltNative = Cost & { table: ProductTable; native: Native<Product> }

/** The catalogue on one database. Each table is loaded and indexed when a part first asks for it, and then shared. */
export class Site {
  readonly traffic: Traffic
  readonly packages: DebianPackage[] = readDebianPackages()
  private readonly indexed = new Map<string, Promise<Built>>()
  private readonly natives = new Map<Keys, Promise<BuiltNative>>()
  private lastRow: number

  constructor(
    readonly database: TestDatabase,
    readonly options: Options,
  ) {
    this.traffic = new Traffic(this.catalogue('integer'), options.queries)
    this.lastRow = options.rows
  }

  catalogue(keys: Keys, rows = this.options.rows): Catalogue {
    return new Catalogue(this.packages, rows, keys)
  }

  title(part: string, keys?: Keys, rows = this.options.rows): string {
    const kind = keys && (keys === 'uuid' ? ', UUIDs' : ', integer keys')
    return `${part} on ${this.database.name}, ${count(rows)} rows${kind ?? ''}`
  }

  ours(keys: Keys, { encrypted = false } = {}): Promise<Built> {
    return entryOf(this.indexed, `${keys} ${encrypted}`, async () => {
      const settings = encrypted ? { encryptionKey: randomBytes(32) } : {}
      const table = await Table.searchable(this.database, this.catalogue(keys), settings)
      return { table, seconds: await table.build(), megabytes: await table.megabytes() }
    })
  }

  native(keys: Keys): Promise<BuiltNative> {
    return entryOf(this.natives, keys, async () => {
      const table = await Table.plain(this.database, this.catalogue(keys))
      const native = new Native(table)
      const cost = { seconds: await native.build(), megabytes: await native.megabytes() }
      await native.choosePageStatements(this.traffic.searches(12))
      return { table, native, ...cost }
    })
  }

  /** The numbers of rows that no table has yet. */
  newRows(length: number): number[] {
    return Array.from({ length }, () => ++this.lastRow)
  }
}
