import type { Sql } from '../sql/sql'
import { recogniseAcrossCopies } from '../util/copies'
import { invalid } from './refusals'

/** A body that needs no DataSource. */
export type RawBody = string | Sql | Union<RawBody>

/** Bodies joined by `union` or `unionAll`. */
export class Union<Body> {
  constructor(
    readonly distinct: boolean,
    readonly bodies: readonly Body[],
  ) {
    if (bodies.length === 0) throw invalid(`${distinct ? 'union' : 'unionAll'}() needs at least one body.`)
  }
}

recogniseAcrossCopies('Union', Union)
