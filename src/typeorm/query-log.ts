import type { DataSource } from 'typeorm'

/**
 * `migration:run` and `schema:sync` set `logging` so that every statement is printed with its parameters. For a build,
 * those would be the whole index.
 */
export async function withoutQueryLog(dataSource: DataSource, work: () => Promise<void>): Promise<void> {
  const { logging } = dataSource.options
  if (!Array.isArray(logging) || !logging.includes('query') || !logging.includes('schema')) return work()
  dataSource.setOptions({ logging: logging.filter((level) => level !== 'query') })
  await work().finally(() => dataSource.setOptions({ logging }))
}
