export type { AnalysisOptions, Tokenizer } from './analysis/analyser'
export type { Language } from './analysis/languages'
export type { Stemmer } from './analysis/stemmers'
export type {
  OneWaySynonym,
  SearchableOptions,
  SearchFieldOptions,
  StandaloneFieldOptions,
  VectorFieldOptions,
} from './decorators/declarations'
export { Searchable, SearchField, StandaloneField, VectorField } from './decorators/decorators'
export { defineSearchable, type SearchableDefinition } from './decorators/define-searchable'
export type { FieldName } from './decorators/field-name'
export type { ClassicWeights, FieldWeights, SearchOptions } from './decorators/search-options'
export { SearchIndex } from './entities/search-index'
export { drainSearchQueue } from './indexing/queue/drain'
export type { DrainResult, QueueFailure } from './indexing/queue/drain-result'
export { startSearchWorker, type SearchWorker, type SearchWorkerOptions } from './indexing/queue/worker'
export type { SearchLimits, SearchSettings } from './indexing/settings'
export type { IndexDrift } from './indexing/sync/differences'
export { dropSearchIndex } from './indexing/upkeep/drop-index'
export type { ReindexOptions, ReindexProgress, UnindexOptions } from './indexing/upkeep/reindex'
export { searchStatus, type IndexStatus } from './indexing/upkeep/status'
export type { VerifyOptions } from './indexing/upkeep/verify'
export type { BoostOptions, FacetOptions, HighlightOptions, RangeFacetOptions } from './search/request'
export type { GeoBox, GeoPoint, NearestOptions, NearOptions, Vector } from './search/request'
export type { ExplainedBoost, ExplainedFusion, ExplainedTerm, Explanation } from './search/present/explain'
export type { FacetCount } from './search/collect/facets'
export type { RangeBucket, RangeFacet } from './search/collect/range-facet'
export type { MatchOffset } from './search/present/highlight'
export type { SearchHit } from './search/present/hits'
export { searchAll } from './repository/search-all'
export type { SearchAllBuilder, SearchAllHit } from './repository/search-all-builder'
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
