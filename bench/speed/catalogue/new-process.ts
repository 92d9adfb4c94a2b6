import { fork } from 'node:child_process'
import { join } from 'node:path'
import { connectionOf } from '../../../test/support/child-process'
import { resultOf } from '../../child'
import { TABLE } from '../corpus'
import { PER_PAGE } from '../native'
import type { ProductTable } from './catalogue'
import type { ProductSearch } from './searches'

/** A rebuild, or filtered pages by so many clients at once. */
export type Step = 'reindex' | { searches: (ProductSearch & { vector?: number[] })[]; clients: number }

export interface StepCost {
  milliseconds: number
  /** From the start of the process to the end of this step. */
  peakMegabytes: number
  /** From the database, during this step. */
  bytesRead: number
}

/** Takes the steps in a new process that runs the built package, on a table in PostgreSQL. */
export function inNewProcess(
  { dataSource, corpus: { columns, fields, standalone, vectors } }: ProductTable,
  steps: Step[],
): Promise<StepCost[]> {
  const job = {
    table: { name: TABLE, columns },
    definition: { fields, standalone, vectors },
    perPage: PER_PAGE,
    steps,
  }
  const child = fork(join(__dirname, 'built-process.mjs'), [connectionOf(dataSource.options)], {
    execArgv: [],
  })
  child.send(job)
  return resultOf(child)
}
