import { chunks } from '../../../src/util/collections'
import type { Corpus } from '../corpus'
import { LIMITS } from '../limits'
import { heading, showRatio } from '../report'
import { Table } from '../table'
import type { Catalogue, Product } from './catalogue'
import type { Site } from './site'

export const SCOPED_ROWS = 20_000
const SCOPES = 40

export type TenantProduct = Product & { tenant: number }

/** The catalogue, dealt out in turn to tenants who each have a scope. */
export function withTenants(catalogue: Catalogue, tenants: number): Corpus<TenantProduct> {
  const rows = [...catalogue.rows()].map((row, i) => ({ ...row, tenant: i % tenants }))
  return {
    columns: { ...catalogue.columns, tenant: { type: 'integer' } },
    fields: catalogue.fields,
    standalone: [...catalogue.standalone, 'tenant'],
    scope: 'tenant',
    rows: () => rows,
  }
}

export async function reportScopes(site: Site): Promise<void> {
  const { database, options } = site
  const catalogue = site.catalogue(options.keys[0], Math.min(SCOPED_ROWS, options.rows))
  heading(site.title(`${SCOPES} scopes`, options.keys[0], catalogue.size))
  const corpus = withTenants(catalogue, SCOPES)
  const rebuilt = await Table.searchable(database, corpus)
  await rebuilt.build()
  const text = rebuilt.textBytes / 1e6
  showRatio(
    'All our tables after `reindex()`, MB',
    await rebuilt.megabytes(),
    'text',
    text,
    LIMITS.scopedSizeToText,
  )

  const empty: typeof corpus = { ...corpus, rows: () => [] }
  const grown = await Table.searchable(database, empty)
  for (const batch of chunks(corpus.rows(), 100)) await grown.repository.insert(batch)
  await grown.reopen()
  showRatio(
    'The same when filled by `insert()`',
    await grown.megabytes(),
    'text',
    text,
    LIMITS.scopedSizeToText,
  )
}
