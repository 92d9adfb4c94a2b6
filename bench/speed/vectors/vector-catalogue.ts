import { Catalogue, type Product } from '../catalogue/catalogue'
import type { DebianPackage } from '../catalogue/debian-packages'
import { DIMENSIONS, type Embeddings } from './embeddings'

/** The catalogue with an embedding in each row. An invented row has the sum of those of its two halves. */
export class VectorCatalogue extends Catalogue {
  override readonly vectors = { embedding: { dimensions: DIMENSIONS } }
  /** For each row, the places of its two halves among the packages, and the length of their sum. */
  private readonly mixes: { front: number; back: number; length: number }[]
  private readonly embeddings: Float32Array[]

  constructor(
    packages: readonly DebianPackage[],
    size: number,
    { ofPackages }: Embeddings,
    columnType: string,
  ) {
    super(packages, size, 'integer')
    Object.assign(this.columns, { embedding: { type: columnType, select: false } })
    this.embeddings = packages.map((one) => ofPackages.get(one)!)
    const places = new Map(packages.map((one, i) => [one, i]))
    this.mixes = Array.from({ length: size }, (_, i) => {
      const [front, back] =
        i < packages.length ? [i, i] : this.halvesOf(i + 1, 'first').map((one) => places.get(one)!)
      const [a, b] = [this.embeddings[front], this.embeddings[back]]
      return { front, back, length: Math.sqrt(dot(a, a) + 2 * dot(a, b) + dot(b, b)) }
    })
  }

  override *rows(): Generator<Product & { embedding: Buffer }> {
    for (let n = 1; n <= this.size; n++)
      yield { ...this.row(n), embedding: Buffer.from(this.vectorOf(n).buffer) }
  }

  vectorOf(n: number): Float32Array {
    const { front, back, length } = this.mixes[n - 1]
    const [a, b, sum] = [this.embeddings[front], this.embeddings[back], new Float32Array(DIMENSIONS)]
    for (let i = 0; i < DIMENSIONS; i++) sum[i] = (a[i] + b[i]) / length
    return sum
  }

  /**
   * Gives the share of the nearest `count` rows, by an exact scan in floats, that some keys hold. A row that is as near as
   * the last of them counts too, because some packages have the same description.
   */
  recallFor(query: Float32Array, count: number, section?: string): (keys: unknown) => number {
    const products = Float64Array.from(this.embeddings, (one) => dot(one, query))
    const cosines = new Float64Array(this.size)
    this.mixes.forEach(({ front, back, length }, i) => {
      const passes = section === undefined || this.packages[front].section === section
      cosines[i] = passes ? (products[front] + products[back]) / length : -2
    })
    const nearest = cosines
      .toSorted()
      .slice(-count)
      .filter((cosine) => cosine > -2)
    return (keys) =>
      (keys as number[]).filter((key) => cosines[key - 1] >= nearest[0] - 1e-9).length / nearest.length
  }
}

function dot(a: Float32Array, b: Float32Array): number {
  let sum = 0
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i]
  return sum
}
