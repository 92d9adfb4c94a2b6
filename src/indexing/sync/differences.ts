import type { IndexDefinition } from '../../definition/index-definition'
import { digestOf } from '../../engine/segment/document'
import type { FindCopies, StoredCopy } from '../../storage/contents'
import type { ReadDocuments, Targets } from './read-documents'

/** How many documents were out of step. */
export interface IndexDrift {
  /** Rows that should be indexed and are not. */
  missing: number
  /** Documents that differ from their rows, or are damaged. */
  stale: number
  /** Documents whose rows are gone, or left out by `when`. */
  orphaned: number
}

/** What was read of some entities, with only the `writes` that would change the index. */
export type Differences = ReadDocuments & IndexDrift

export async function differencesOf(
  copiesOf: FindCopies,
  index: IndexDefinition,
  read: ReadDocuments,
): Promise<Differences> {
  const differences: Differences = { missing: 0, stale: 0, orphaned: 0, ...read, writes: [] }
  const copies = await copiesOf(read.writes.map(({ key }) => key))
  read.writes.forEach((write, i) => {
    const [copy, second] = copies[i] as (StoredCopy | undefined)[]
    const { content } = write
    const isSame =
      copy && content
        ? !second &&
          copy.layout.fingerprint === index.fingerprint &&
          copy.digest === digestOf(content.document)
        : !copy && !content
    if (isSame) return
    differences[!copy ? 'missing' : content ? 'stale' : 'orphaned']++
    differences.writes.push(write)
  })
  return differences
}

/** Those of `targets` that must be written, or that failed. */
export function outOfStep(
  index: IndexDefinition,
  targets: Targets,
  { writes, failures }: Differences,
): Targets {
  const ids = new Set([
    ...writes.map(({ key }) => key),
    ...failures.map(({ key }) => index.keys.documentOf(key)),
  ])
  return new Map([...targets].filter(([id]) => ids.has(id)))
}
