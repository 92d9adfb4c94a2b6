import { shortDigest } from '../util/digest'

/*
 * A partition is a set of documents with statistics of its own. Its name is the hash of the scope, if the index has
 * one, and a mark for soft-deleted documents.
 */

const DELETED_MARK = '~'

export function partitionOf(scope: readonly (string | null)[], isDeleted: boolean): string {
  return (scope.length > 0 ? shortDigest(JSON.stringify(scope), 11) : '') + (isDeleted ? DELETED_MARK : '')
}

export function holdsDeleted(partition: string): boolean {
  return partition.endsWith(DELETED_MARK)
}
