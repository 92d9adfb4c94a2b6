// All that searches use of this folder. ESLint lets no other file of src import anything else from it.
export { fixParameters, lastJoinRepeatsNoRow } from './builders/select-builder'
export { selectWith } from './compiler'
export type { CteQueryBuilder } from './cte-query-builder'
export { withCte } from './with-cte'
