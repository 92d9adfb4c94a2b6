import type { DataSource } from 'typeorm'
import { SearchSegment } from '../entities/search-segment'
import { searchEntityMetadata } from '../entities/search-tables'

/** Keeps `migration:generate` from writing a second migration for tables that the library's own will create or upgrade. */
export async function leavingOutUnmigratedTables<Result>(
  dataSource: DataSource,
  compare: () => Promise<Result>,
): Promise<Result> {
  const entities = searchEntityMetadata(dataSource)
  const runner = dataSource.createQueryRunner()
  const isMigrated = await runner
    .hasTable(dataSource.getMetadata(SearchSegment).tablePath)
    .finally(() => runner.release())
  for (const metadata of entities) metadata.synchronize = isMigrated
  try {
    return await compare()
  } finally {
    for (const metadata of entities) metadata.synchronize = true
  }
}
