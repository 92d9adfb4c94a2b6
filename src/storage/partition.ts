import { shortDigest } from '../util/digest'

/*
 * A partition is a set of documents with statistics of its own. Its name is the definition's fingerprint and
 * a bucket: the hash of the scope, if the index has one, and a mark for soft-deleted documents.
 */
const FINGERPRINT_LENGTH = 4
const DELETED_MARK = '~'

/** The bucket of the totals that sum all others. */
export const ALL_BUCKETS = '*'

export function bucketOf(scope: readonly (string | null)[], isDeleted: boolean): string {
  return (scope.length > 0 ? shortDigest(JSON.stringify(scope), 11) : '') + (isDeleted ? DELETED_MARK : '')
}

export function holdsDeleted(bucket: string): boolean {
  return bucket.endsWith(DELETED_MARK)
}

export function splitPartition(partition: string): { fingerprint: string; bucket: string } {
  return { fingerprint: partition.slice(0, FINGERPRINT_LENGTH), bucket: partition.slice(FINGERPRINT_LENGTH) }
}
