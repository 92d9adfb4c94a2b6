import { recogniseAcrossCopies } from './copies'

/** Says what went wrong, for programs. The message says what to do about it, for people. */
export type SearchErrorCode =
  | 'DATABASE_BUSY'
  | 'DOCUMENT_TOO_LARGE'
  | 'INDEX_BEHIND'
  | 'INDEX_DAMAGED'
  | 'INDEX_INCOMPLETE'
  | 'INDEX_OUTDATED'
  | 'INDEX_WRITE_FAILED'
  | 'INVALID_ARGUMENT'
  | 'INVALID_DEFINITION'
  | 'INVALID_EXPRESSION'
  | 'INVALID_FILTER'
  | 'MIGRATION_NOT_RUN'
  | 'NOT_CONFIGURED'
  | 'NOT_SEARCHABLE'
  | 'PERMISSION_DENIED'
  | 'QUERY_TOO_LARGE'
  | 'ROWS_HIDDEN'
  | 'SCOPE_REQUIRED'
  | 'UNKNOWN_FIELD'
  | 'UNKNOWN_INDEX'
  | 'UNSUPPORTED_DRIVER'
  | 'UNSUPPORTED_FEATURE'
  | 'UNSUPPORTED_TYPEORM'
  | 'WRONG_ENCRYPTION_KEY'

/** Every error that this library raises itself. */
export class SearchError extends Error {
  override readonly name = 'SearchError'

  constructor(
    readonly code: SearchErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options)
  }
}

recogniseAcrossCopies('SearchError', SearchError)

export function hasCode(error: unknown, code: SearchErrorCode): error is SearchError {
  return error instanceof SearchError && error.code === code
}
