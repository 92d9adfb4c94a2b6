import type { IndexDefinition } from '../../definition/index-definition'
import { describe } from '../../util/arguments'
import { SearchError, type SearchErrorCode } from '../../util/search-error'
import type { DocumentFailure } from '../sync/document-sources'

const MAX_NAMED = 5

const inOrder = new Intl.Collator('en', { numeric: true }).compare

/** The rows that gave no document during a rebuild, which goes on without them. */
export class FailedRows {
  private count = 0
  /** Those with the lowest keys, because batches overlap and so fail in no fixed order. */
  private named: { row: string; error: unknown }[] = []
  private readonly codes = new Set<SearchErrorCode>()

  add(index: IndexDefinition, failures: readonly DocumentFailure[]): void {
    for (const { key, error } of failures) {
      const row = `${index.metadata.name} ${describe(index.keys.toId(key))}`
      this.count++
      this.named = [...this.named, { row, error }].sort((a, b) => inOrder(a.row, b.row)).slice(0, MAX_NAMED)
      this.codes.add(error instanceof SearchError ? error.code : 'INDEX_WRITE_FAILED')
    }
  }

  get isEmpty(): boolean {
    return this.count === 0
  }

  get hasHiddenRows(): boolean {
    return this.codes.has('ROWS_HIDDEN')
  }

  assertNone(): void {
    const { count, named, codes } = this
    if (count === 0) return
    const [{ error: cause }] = named
    const reason = (cause instanceof SearchError ? cause.message : String(cause)).replace(/\.$/, '')
    const more = count > named.length ? ` and ${count - named.length} more` : ''
    throw new SearchError(
      codes.size === 1 ? [...codes][0] : 'INDEX_WRITE_FAILED',
      `${reason}. These rows gave no document: ${named.map(({ row }) => row).join(', ')}${more}. ` +
        'All others were handled. Mend the cause and run this again.',
      { cause },
    )
  }
}
