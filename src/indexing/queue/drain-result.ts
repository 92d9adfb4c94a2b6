/** A document that could not be indexed. It stays in the queue. */
export interface QueueFailure {
  /** The name of the index. */
  index: string
  /** The entity's primary key; undefined where the documents of a related row could not be found. */
  key: unknown
  /** How often it has failed so far. */
  attempts: number
  error: unknown
}

/** What one pass over the queue did. */
export interface DrainResult {
  /** How many queued documents are now in step. */
  indexed: number
  failed: QueueFailure[]
}
