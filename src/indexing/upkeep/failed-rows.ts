import type { IndexDefinition } from '../../definition/index-definition'
import { describe } from '../../util/arguments'
import { SearchError, type SearchErrorCode } from '../../util/search-error'
import type { DocumentFailure } from '../sync/document-sources'

const MAX_NAMED = 100

/** The rows that gave no document during a rebuild, which goes on without them. */
export class FailedRows {
  private count = 0
  private readonly named = new Set<string>()
  private readonly codes = new Set<SearchErrorCode>()
  private cause: unknown

  add(index: IndexDefinition, failures: readonly DocumentFailure[]): void {
    for (const { key, error } of failures) {
      if (this.count++ === 0) this.cause = error
      if (this.named.size < MAX_NAMED)
        this.named.add(`${index.metadata.name} ${describe(index.keys.toId(key))}`)
      this.codes.add(error instanceof SearchError ? error.code : 'INDEX_WRITE_FAILED')
    }
  }

  assertNone(): void {
    const { count, named, codes, cause } = this
    if (count === 0) return
    // Batches overlap, so they fail in no fixed order.
    const rows =
      [...named].sort(new Intl.Collator('en', { numeric: true }).compare).join(', ') +
      (named.size === MAX_NAMED && count > MAX_NAMED ? ` and ${count - MAX_NAMED} more` : '')
    throw new SearchError(
      codes.size === 1 ? [...codes][0] : 'INDEX_WRITE_FAILED',
      `These rows gave no document: ${rows}. All others were handled. Mend the cause and run this again. ` +
        `The first failed with ${String(cause)}`,
      { cause },
    )
  }
}
