import type { Dialect } from '../../dialects/dialect'
import type { SearchableField } from '../../indexing/definition/search-field'
import { MAX_LENGTH, type HitsLayout } from '../../indexing/document/hits-layout'
import { joinSql, sql, type Sql } from '../../sql/sql'
import { maxOf } from '../../util/collections'
import type { Slot, TermGroup } from '../slot'
import { SCORE_UNIT, type Scorer } from './scorer'

// The textbook values: how soon more hits stop counting, and how much a long document is held back.
export const K1 = 1.2
const B = 0.75

const BELOW_EXACT = 0.9

export interface Collection {
  documents: number
  averageLength: number
  /** How many of the documents have one of the group's terms. */
  frequencyOf(group: TermGroup): number
}

/** The count of a posting's stem, summed over `fields` by `weightOf`. */
export function weightedHits(
  dialect: Dialect,
  layout: HitsLayout,
  fields: readonly SearchableField[],
  hits: Sql,
  weightOf: (field: SearchableField) => number,
): Sql {
  const counts = fields.map(
    (field) =>
      sql`${dialect.bitAnd(hits, layout.mask(field.position))} * ${dialect.double(weightOf(field) / layout.unit(field.position))}`,
  )
  return sql`(${joinSql(counts, ' + ')})`
}

/** BM25, with a field's weight multiplying its hits. */
export function bm25(
  dialect: Dialect,
  layout: HitsLayout,
  fields: readonly SearchableField[],
  slots: readonly Slot[],
  collection: Collection,
): Scorer {
  weigh(slots, collection)
  const base = dialect.double(K1 * (1 - B))
  const perWord = dialect.double((K1 * B) / collection.averageLength)
  return {
    slots,
    documents: collection.documents,
    columns: ['weight'],
    points(hits) {
      const frequency = weightedHits(dialect, layout, fields, hits, ({ weight }) => weight)
      return dialect.floor(
        sql`q.weight / (1 + (${base} + ${perWord} * ${dialect.bitAnd(hits, BigInt(MAX_LENGTH))}) / ${frequency})`,
      )
    },
    bound: ({ terms }) => maxOf(terms, ({ weights }) => weights[0]),
  }
}

function weigh(slots: readonly Slot[], collection: Collection): void {
  const idfOf = (group: TermGroup): number => {
    const frequency = Math.min(collection.frequencyOf(group), collection.documents)
    return Math.log(1 + (collection.documents - frequency + 0.5) / (frequency + 0.5))
  }
  const typedIdf = ({ terms }: Slot): number => {
    const typed = terms.find(({ source, share }) => source === 'typed' && share > BELOW_EXACT)
    return typed ? idfOf(typed.group) : Infinity
  }
  // A guess at a typo ranks below every word that was found as typed.
  const guessCeiling = slots.reduce(
    (least, slot) => (slot.role === 'excluded' ? least : Math.min(least, typedIdf(slot))),
    Infinity,
  )
  for (const slot of slots) {
    const ceilings: Record<string, number> = { typo: guessCeiling, synonym: typedIdf(slot) }
    for (const term of slot.terms) {
      const idf = Math.min(idfOf(term.group), ceilings[term.source] ?? Infinity)
      term.weights = [Math.ceil(idf * term.share * slot.repeats * (K1 + 1) * SCORE_UNIT)]
    }
  }
}
