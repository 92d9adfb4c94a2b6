import { fork } from 'node:child_process'
import { join } from 'node:path'
import type { DataSource } from 'typeorm'
import { connectionOf } from '../../../test/support/child-process'
import { resultOf } from '../../child'
import { INDEXED_TABLE } from '../contenders'
import { PER_PAGE } from '../native'
import type { Catalogue } from './catalogue'
import type { ProductSearch } from './traffic'

/** A rebuild, or filtered pages by so many clients at once. */
export type Step = 'reindex' | { searches: ProductSearch[]; clients: number }

export interface StepCost {
  milliseconds: number
  /** From the start of the process to the end of this step. */
  peakMegabytes: number
}

/** Takes the steps in a new process that runs the built package, on the database of `dataSource`. */
export function inNewProcess(
  dataSource: DataSource,
  { columns, fields, standalone }: Catalogue,
  steps: Step[],
): Promise<StepCost[]> {
  const job = {
    table: { name: INDEXED_TABLE, columns },
    definition: { fields, standalone },
    perPage: PER_PAGE,
    steps,
  }
  const args = [connectionOf(dataSource.options), JSON.stringify(job)]
  return resultOf(fork(join(__dirname, 'built-process.mjs'), args, { execArgv: [] }))
}
