import type { DataSource } from 'typeorm'
import type { IndexDefinition } from '../definition/index-definition'
import type { ReindexProgress } from '../indexing/upkeep/reindex'
import { inform } from '../util/report'

const INTERVAL_MS = 2000

/**
 * Tells TypeORM's logger how far a build has come, as a migration does. That logger is silent by default, so a build
 * which takes long enough to look like a hang is then printed.
 */
export function progressLog(
  dataSource: DataSource,
  index: IndexDefinition,
): (progress: ReindexProgress) => void {
  const { logger, logging } = dataSource.options
  const logsSchema = logging === 'all' || (Array.isArray(logging) && logging.includes('schema'))
  const isSilent = !logsSchema && typeof logger !== 'object'
  let [toldAt, isLong] = [0, false]
  return ({ done, total }) => {
    const isDue = Date.now() >= toldAt + INTERVAL_MS
    if (!isDue && done < total) return
    isLong ||= isDue && toldAt > 0
    toldAt = Date.now()
    const message = `Indexing ${index.metadata.name} for search ("${index.name}"): ${done}/${total} rows`
    dataSource.logger.logSchemaBuild(message)
    if (isSilent && isLong) inform(message)
  }
}
