/** For each field of a partition, how many documents have a word in it, and how many words they have there. */
export class FieldSizes {
  /** Two numbers for each field. */
  private readonly numbers: number[] = []

  static parse(text: string): FieldSizes {
    const sizes = new FieldSizes()
    if (text) sizes.numbers.push(...text.split(' ').map(Number))
    return sizes
  }

  get isEmpty(): boolean {
    return this.numbers.every((number) => number === 0)
  }

  documentsWith(field: number): number {
    return this.numbers[2 * field] ?? 0
  }

  wordsIn(field: number): number {
    return this.numbers[2 * field + 1] ?? 0
  }

  /** Counts a document `sign` times. */
  addDocument(fieldLengths: readonly number[], sign: number): void {
    for (let field = 0; field < fieldLengths.length; field++) {
      this.addAt(2 * field, fieldLengths[field] > 0 ? sign : 0)
      this.addAt(2 * field + 1, sign * fieldLengths[field])
    }
  }

  add(other: FieldSizes): this {
    other.numbers.forEach((number, i) => this.addAt(i, number))
    return this
  }

  toString(): string {
    return this.isEmpty ? '' : this.numbers.join(' ')
  }

  private addAt(i: number, number: number): void {
    this.numbers[i] = (this.numbers[i] ?? 0) + number
  }
}
