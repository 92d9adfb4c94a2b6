import type { DataSource, EntityMetadata } from 'typeorm'
import type { Dialect } from '../dialects/dialect'
import { dialectFor } from '../dialects/dialect-for'
import { SearchDelta } from '../entities/search-delta'
import { SearchDocument } from '../entities/search-document'
import { SearchIndex } from '../entities/search-index'
import { SearchQueue } from '../entities/search-queue'
import { SearchTerm } from '../entities/search-term'
import { SearchTotal } from '../entities/search-total'
import { entitySchemaOf, type TableLayout } from '../entities/table-layout'
import { buildMetadata } from '../typeorm/build-metadata'

/** The tables as the first release made them. Never change these. */
// prettier-ignore
function layoutsFor({ storesRowsApart }: Dialect): TableLayout<Record<string, unknown>>[] {
  return [
    {
      entity: SearchIndex, name: 'index', narrowRows: true,
      columns: { partition: 16, term: 130, document: 'bigint', hits: 'bigint' },
      primaryKey: ['partition', 'term', 'document', ...(storesRowsApart ? ['hits'] : [])],
    },
    {
      entity: SearchDocument, name: 'document',
      columns: {
        indexId: 4, document: 'bigint', part: 'integer', revision: 'integer', length: 'integer', partition: 16,
        key: 'text', standalone: 'json', stems: 'text', forms: 'text',
      },
      primaryKey: ['indexId', 'document', 'part'],
    },
    {
      entity: SearchTerm, name: 'term', narrowRows: true,
      columns: {
        partition: 16, folded: 64, spelling: 64, stem: 64, documents: 'integer', leads: 'integer',
        generation: 'integer',
      },
      primaryKey: ['partition', 'folded', 'spelling'],
      indexes: [['partition', 'stem'], ['partition', 'generation']],
    },
    {
      entity: SearchTotal, name: 'total', narrowRows: true,
      columns: {
        indexId: 4, bucket: 12, definition: 4, documents: 'bigint', length: 'bigint', generation: 'integer',
        epoch: 21, lastFold: 'text',
      },
      primaryKey: ['indexId', 'bucket', 'definition'],
    },
    {
      entity: SearchDelta, name: 'delta',
      columns: { indexId: 4, id: 21, bucket: 12, definition: 4, documents: 'bigint', length: 'bigint', terms: 'text' },
      primaryKey: ['indexId', 'id'],
    },
    {
      entity: SearchQueue, name: 'queue',
      columns: { id: 30, indexId: 4, attempts: 'integer', retryAt: 'bigint', route: 'text', key: 'text', error: 'text' },
      primaryKey: ['id'],
    },
  ] as unknown as TableLayout<Record<string, unknown>>[]
}

export function format1Metadata(dataSource: DataSource): EntityMetadata[] {
  const dialect = dialectFor(dataSource.options)
  const tablePrefix = dataSource.getMetadata(SearchQueue).givenTableName!.slice(0, -'queue'.length)
  return buildMetadata(
    dataSource,
    layoutsFor(dialect).map((layout) => entitySchemaOf(layout, dialect, tablePrefix)),
  )
}
