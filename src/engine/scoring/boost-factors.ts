import { readDistances, type Distance } from '../geo/distances'
import { decodePoint } from '../geo/point'
import type { OpenText, ScoreFactor } from '../query/query'
import { stretchesOf, type Documents } from '../reader/documents'
import type { Searcher } from '../reader/searcher'
import { readValues, type FieldValues } from '../reader/values'

/** A boost by how far away a document is. For many documents it is asked by their distances, and reads no stored text. */
interface DistanceFactor extends ScoreFactor {
  readonly distance: Distance
  readonly factorAt: (metres: number) => number
}

/** `factorAt` gets Infinity for a document without a point. */
export function distanceFactor(
  distance: Distance,
  factorAt: DistanceFactor['factorAt'],
): Omit<DistanceFactor, 'field'> {
  const factorOf = (stored: string | null): number => {
    const point = stored === null ? undefined : decodePoint(stored)
    return factorAt(point ? distance.origin.metresTo(point.y, point.x) : Infinity)
  }
  return { distance, factorAt, factorOf }
}

/** For each of `documents`, the product of the search's boosts. Undefined without any. */
export async function factorsOf(
  { searcher, boosts }: OpenText,
  documents: Documents,
): Promise<Float64Array | undefined> {
  if (boosts.length === 0) return undefined
  const products = new Float64Array(documents.length).fill(1)
  const byValue = boosts.filter((boost) => !isByDistance(boost))
  for (const { factors, ordinals } of await boostTables({ searcher, boosts: byValue }, documents))
    for (let member = 0; member < products.length; member++) products[member] *= factors[ordinals[member]]
  for (const { distance, factorAt } of boosts.filter(isByDistance)) {
    const distances = await readDistances(searcher, documents, distance)
    for (const { from, to } of stretchesOf(searcher.views, documents)) {
      if (searcher.pacer.isDue) await searcher.pacer.pause()
      for (let member = from; member < to; member++) products[member] *= factorAt(distances[member])
    }
  }
  return products
}

/** For each boost, the values of `documents` and the factor for each. */
export async function boostTables(
  { searcher, boosts }: { searcher: Searcher; boosts: readonly ScoreFactor[] },
  documents: Documents,
): Promise<(FieldValues & { factors: number[] })[]> {
  const tables = await readValues(
    searcher,
    documents,
    boosts.map((boost) => (isByDistance(boost) ? boost.distance.field : boost.field.name)),
  )
  return tables.map(({ values, ordinals }, i) => ({
    values,
    ordinals,
    factors: values.map((value) => boosts[i].factorOf(value)),
  }))
}

function isByDistance(boost: ScoreFactor): boost is DistanceFactor {
  return 'distance' in boost
}
