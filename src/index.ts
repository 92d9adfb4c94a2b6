export type { AnalysisOptions, Tokenizer } from './analysis/analyser'
export type { Language, Stemmer } from './analysis/languages'
export type { SearchableOptions, SearchFieldOptions, StandaloneFieldOptions } from './decorators/declarations'
export { Searchable, SearchField, StandaloneField } from './decorators/decorators'
export { defineSearchable, type SearchableDefinition } from './decorators/define-searchable'
export type { FieldName } from './decorators/field-name'
export type { ClassicWeights, SearchOptions } from './decorators/search-options'
export { SearchIndex } from './entities/search-index'
export { drainSearchQueue, type DrainResult, type QueueFailure } from './indexing/queue/drain'
export { startSearchWorker, type SearchWorker, type SearchWorkerOptions } from './indexing/queue/worker'
export type { SearchLimits, SearchSettings } from './indexing/settings'
export { dropSearchIndex } from './indexing/upkeep/drop-index'
export type { ReindexOptions, ReindexProgress, UnindexOptions } from './indexing/upkeep/reindex'
export { searchStatus, type IndexStatus } from './indexing/upkeep/status'
export type { IndexDrift, VerifyOptions } from './indexing/upkeep/verify'
export type { BoostOptions, FacetOptions, HighlightOptions, RangeFacetOptions } from './query/request'
export type { ExplainedBoost, ExplainedTerm, Explanation } from './query/present/explain'
export type { FacetCount } from './query/collect/facets'
export type { RangeBucket, RangeFacet } from './query/collect/range-facet'
export type { SearchHit } from './query/present/hits'
export { searchAll, type SearchAllBuilder } from './repository/search-all'
export type { SearchBuilder } from './repository/search-builder'
export {
  searchable,
  searchMixin,
  type SearchMethods,
  type SearchMixin,
  type SearchRepository,
} from './repository/search-mixin'
export type {
  Facets,
  FilterValue,
  PageOptions,
  SearchPage,
  SearchWhere,
  SimpleSearchPage,
} from './repository/types'
export { withSearch } from './setup/with-search'
export { withoutSearchSync } from './subscriber/without-search-sync'
export { SearchError, type SearchErrorCode } from './util/search-error'
