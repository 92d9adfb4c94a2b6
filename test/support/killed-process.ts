import { join } from 'node:path'
import type { DataSource } from 'typeorm'
import { connectionOf, startNode } from './child-process'

type Job = 'worker' | 'reindex' | 'inserts'

/**
 * Runs a job on the cards in another process, with tiny thresholds. That freezes just before it sends a statement like
 * `pattern` for the given time. The job `inserts` adds cards about a fox, one by one. Returns a way to kill the process.
 */
export async function freezeMidway(
  { options }: DataSource,
  job: Job,
  pattern: RegExp,
  times = 1,
): Promise<() => Promise<unknown>> {
  const child = startNode(join(__dirname, 'doomed-job.ts'), [
    connectionOf(options),
    job,
    pattern.source,
    String(times),
  ])
  const kill = () => child.stop('SIGKILL')
  await child.printed(/^frozen$/).catch((error: unknown) => kill().then(() => Promise.reject(error)))
  return kill
}

export async function killMidway(
  dataSource: DataSource,
  job: Job,
  pattern: RegExp,
  times = 1,
): Promise<void> {
  const kill = await freezeMidway(dataSource, job, pattern, times)
  await kill()
}
