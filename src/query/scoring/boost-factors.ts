import type { DocumentSet } from '../../storage/postings/document-set'
import { readValues } from '../../storage/reading/standalone-values'
import type { OpenSearch } from '../query'

/** For each member of `documents`, the product of the search's boosts. Undefined without any. */
export async function factorsOf(
  search: OpenSearch,
  documents: DocumentSet,
): Promise<Float64Array | undefined> {
  if (search.boosts.length === 0) return undefined
  const products = new Float64Array(documents.size).fill(1)
  for (const { factors, ordinals } of await boostTables(search, documents))
    for (let member = 0; member < products.length; member++) products[member] *= factors[ordinals[member]]
  return products
}

/** For each boost, the values of `documents` and the factor for each. */
export async function boostTables(
  { searcher, boosts }: OpenSearch,
  documents: DocumentSet,
): Promise<{ values: (string | null | undefined)[]; factors: number[]; ordinals: Int32Array }[]> {
  const tables = await readValues(
    searcher,
    documents,
    boosts.map(({ field }) => field.name),
  )
  return tables.map(({ values, ordinals }, i) => ({
    values,
    ordinals,
    factors: values.map((value) => boosts[i].factorOf(value ?? null)),
  }))
}
