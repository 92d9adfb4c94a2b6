/** When postings are packed. No result depends on these, so tests lower them to cross every boundary. */
export const thresholds = {
  /** The writes after which deltas are applied and lists packed. */
  writesPerCompaction: 28,
  /** How many rows or runs a list gains, on average, before it is packed. */
  piecesPerPacking: 32,
  /** A list with fewer postings stays rows. */
  shortList: 16,
  /** From this many documents, a batch of `reindex()` appends its short lists to their tails. */
  largeBatch: 200,
  /** How much memory `reindex()` may use to put hashed keys in document order. This holds a million UUIDs. */
  sortedKeyBytes: 64_000_000,
  /** A run ends once it has this many bytes. Two pages of InnoDB hold it. */
  runBytes: 32_000,
  /** How many rows one step of packing reads, and how many postings one merge may. */
  rowsPerStep: 20_000,
  postingsPerMerge: 200_000,
  /** How many lists a walk through a whole index takes at a time. */
  listsPerPage: 1000,
  /** A lookup brings along the runs up to this size, and those of a list with up to this many documents. */
  inlineBytes: 1024,
  inlineDocuments: 2000,
  /** Standalone values come from the documents' own rows for less than this share of all documents. */
  fewDocuments: 1 / 500,
}
