/** BM25's inverse document frequency of a word that `frequency` of the `documents` have. */
export function idfOf(frequency: number, documents: number): number {
  const having = Math.min(frequency, documents)
  return Math.log(1 + (documents - having + 0.5) / (having + 0.5))
}
