import { join } from 'node:path'
import type { DataSource } from 'typeorm'
import { connectionOf, runNode } from './child-process'

/** Runs a job on the cards in another process, which gets SIGKILL in the middle of a transaction. */
export function killMidway({ options }: DataSource, job: 'worker' | 'reindex' | 'packer'): void {
  const { signal, stderr } = runNode(join(__dirname, 'doomed-job.ts'), [connectionOf(options), job])
  expect([signal, stderr]).toEqual(['SIGKILL', ''])
}
