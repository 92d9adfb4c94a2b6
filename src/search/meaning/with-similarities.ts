import { memberOf } from '../../engine/reader/documents'
import { similaritiesOf } from '../../engine/vectors/similarities'
import { groupBy } from '../../util/collections'
import type { Ranked } from '../present/hits'

/** Gives a `similarity` to each match of a search by meaning that has a vector, however it was found. */
export async function withSimilarities(ranked: readonly Ranked[]): Promise<Ranked[]> {
  const measured = new Map<Ranked, Ranked>()
  for (const [{ searcher, nearest }, own] of groupBy(ranked, ({ query }) => query)) {
    if (!nearest) continue
    const documents = Int32Array.from(own, ({ number }) => number).sort()
    const similarities = await similaritiesOf(searcher, nearest, documents)
    for (const one of own) {
      const similarity = similarities[memberOf(documents, one.number)]
      if (!Number.isNaN(similarity)) measured.set(one, { similarity, ...one })
    }
  }
  return ranked.map((one) => measured.get(one) ?? one)
}
