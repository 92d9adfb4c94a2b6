import type { TableLayout } from './table-layout'

/** Says who may change an index's segments. Writers and searches never touch it. */
export class SearchLease {
  declare indexId: string
  declare holder: string
  /** Milliseconds since 1970 after which another process may take the lease. 0 once it has been given back. */
  declare expires: string
}

export const leasesLayout: TableLayout<SearchLease> = {
  entity: SearchLease,
  name: 'lease',
  columns: { indexId: 4, holder: 21, expires: 'bigint' },
  primaryKey: ['indexId'],
  narrowRows: true,
}
