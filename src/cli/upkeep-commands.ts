import type { DataSource } from 'typeorm'
import { startSearchWorker } from '../indexing/queue/worker'
import { dropSearchIndex } from '../indexing/upkeep/drop-index'
import { searchStatus } from '../indexing/upkeep/status'
import { unique } from '../util/collections'
import { printError, printJson, printTable } from './output'
import { showingProgress } from './progress'
import { repositoriesOf } from './project'

export async function reindex(dataSource: DataSource, names: readonly string[]): Promise<void> {
  for (const repository of repositoriesOf(dataSource, names)) {
    await showingProgress(repository.metadata.name, (onProgress) => repository.reindex({ onProgress }))
  }
}

export async function unindex(dataSource: DataSource, names: readonly string[]): Promise<void> {
  for (const repository of repositoriesOf(dataSource, names)) {
    await repository.unindex()
    console.log(`${repository.metadata.name} is out of the index.`)
  }
}

export async function status(dataSource: DataSource, { json }: { json?: boolean }): Promise<void> {
  const statuses = await searchStatus(dataSource)
  if (json) return printJson(statuses)
  printTable(
    statuses.filter(({ abandoned }) => !abandoned),
    ['index', 'entity', 'documents', 'terms', 'outdated', 'queued', 'failing', 'followedBy'],
  )
  for (const entity of unique(statuses.flatMap((one) => (one.unindexed ? one.entity : [])))) {
    console.log(`The index of ${entity} has not been built. Run "typeorm migration:run".`)
  }
  for (const { index, documents, queued } of statuses.filter(({ abandoned }) => abandoned)) {
    console.log(
      `The index ${index} has ${documents} documents and ${queued} queued, but no entity here declares it. ` +
        `If no other application uses it, run "typeorm-searchable drop --index=${index}".`,
    )
  }
  for (const { entity } of statuses.filter(({ outdated }) => outdated > 0)) {
    console.log(
      `The settings of ${entity} have changed. Its next search, or "typeorm migration:run", renews the index.`,
    )
  }
}

export async function drop(dataSource: DataSource, id: string): Promise<void> {
  await dropSearchIndex(dataSource, id)
  console.log(`The index ${id} is gone.`)
}

export async function verify(
  dataSource: DataSource,
  names: readonly string[],
  { json, repair = false }: { json?: boolean; repair?: boolean },
): Promise<void> {
  const drifts = []
  for (const repository of repositoriesOf(dataSource, names)) {
    drifts.push({ entity: repository.metadata.name, ...(await repository.verifyIndex({ repair })) })
  }
  const hasDrift = drifts.some(({ missing, stale, orphaned }) => missing + stale + orphaned > 0)
  if (hasDrift && !repair) process.exitCode = 1
  if (json) return printJson(drifts)
  printTable(drifts, ['entity', 'missing', 'stale', 'orphaned'])
  console.log(
    !hasDrift ? 'The index is in step.' : repair ? 'All of it is mended.' : 'Add --repair to mend it.',
  )
}

export async function worker(dataSource: DataSource, intervalMs: number): Promise<void> {
  // A missing table is reported once, and not at every pass.
  await searchStatus(dataSource)
  const signalled = new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve))
  const running = startSearchWorker(dataSource, {
    intervalMs,
    onError: printError,
    onDrain: ({ indexed, failed }) => console.log(`${indexed} indexed, ${failed.length} failed`),
  })
  console.log('Waiting for writes.')
  await signalled
  await running.stop()
  console.log('Stopped.')
}
