import { createHash } from 'node:crypto'
import { Random } from '../../random'
import type { Corpus } from '../corpus'
import type { Table } from '../table'
import type { DebianPackage } from './debian-packages'

export type Keys = 'integer' | 'uuid'

export interface Product extends DebianPackage {
  id: number | string
  /** A second field to count by: the first letter of the name. */
  tier: string
}

export type ProductTable = Table<Product, Catalogue>

/** Debian's packages, extended to any size. A row follows from its number, from 1, so none need be kept. */
export class Catalogue implements Corpus<Product> {
  readonly fields = { name: { weight: 3 }, summary: { weight: 2 }, text: { weight: 1 } }
  readonly standalone = ['section', 'size', 'tier']
  readonly columns: Corpus<Product>['columns']
  readonly vectors: Corpus<Product>['vectors']

  constructor(
    protected readonly packages: readonly DebianPackage[],
    readonly size: number,
    private readonly keys: Keys,
  ) {
    this.columns = {
      id: { type: keys, primary: true },
      name: { type: 'text' },
      summary: { type: 'text' },
      text: { type: 'text' },
      section: { type: 'varchar' },
      size: { type: 'integer' },
      tier: { type: 'varchar' },
    }
  }

  *rows(): Generator<Product> {
    for (let n = 1; n <= this.size; n++) yield this.row(n)
  }

  row(n: number): Product {
    if (n > this.packages.length) return this.invented(n, 'first')
    const real = this.packages[n - 1]
    return { ...real, id: this.keyOf(n), tier: real.name[0] }
  }

  /** Row `n` as halves of two packages. Each `version` has other ones. */
  invented(n: number, version: string): Product {
    const [front, back] = this.halvesOf(n, version)
    return {
      id: this.keyOf(n),
      name: joinHalves(front.name, back.name, '-'),
      summary: joinHalves(front.summary, back.summary, ' '),
      text: joinHalves(front.text, back.text, ' '),
      section: front.section,
      size: back.size,
      tier: front.name[0],
    }
  }

  protected halvesOf(n: number, version: string): [front: DebianPackage, back: DebianPackage] {
    // Hashed, since neighbouring seeds would pick neighbouring packages.
    const random = new Random(digestOf(`${version} ${n}`).readUInt32BE())
    return [random.pick(this.packages), random.pick(this.packages)]
  }

  private keyOf(n: number): Product['id'] {
    if (this.keys === 'integer') return n
    // Shaped like version 4, and in no order either.
    const digits = digestOf(`key ${n}`).toString('hex')
    return digits.replace(/^(.{8})(.{4}).(.{3}).(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5')
  }
}

function digestOf(text: string): Buffer {
  return createHash('sha256').update(text).digest()
}

function joinHalves(front: string, back: string, separator: string): string {
  const [first, second] = [front.split(separator), back.split(separator)]
  const middle = (words: string[]) => Math.ceil(words.length / 2)
  return [...first.slice(0, middle(first)), ...second.slice(middle(second))].join(separator)
}
