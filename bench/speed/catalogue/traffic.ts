import { Random } from '../../random'
import { wordsOf } from '../corpus'
import type { OpenSearch } from '../opensearch/opensearch'
import { isContent, WARM_UP_QUERIES } from '../queries'
import { Table } from '../table'
import { race, type Run } from '../timing'
import { Unrepeated } from '../unrepeated'
import type { Catalogue, Product, ProductTable } from './catalogue'
import type { ProductSearch } from './searches'

const WORDS = 3

export type Ask = (search: ProductSearch) => PromiseLike<unknown>

/** What holds a copy of the catalogue. */
type Copy = ProductTable | OpenSearch

/** What somebody might type to find the row. A short summary gives fewer words. */
export function wordsOfRow({ summary }: Pick<Product, 'summary'>, random: Random): string[] {
  return random.shuffled([...new Set(wordsOf(summary).filter(isContent))]).slice(0, WORDS)
}

/** Searches of a catalogue, none of them twice, and the writes between them. */
export class Traffic {
  private readonly random = new Random(5)
  private readonly unrepeated = new Unrepeated()
  /** The number of the row that each write replaced. */
  private readonly writes: number[] = []
  private readonly writesTaken = new Map<Copy, number>()

  constructor(
    private readonly catalogue: Catalogue,
    private readonly queries: number,
  ) {}

  /** Words of a row's summary, however common they are, with that row's section. */
  searches(length: number, random = this.random): ProductSearch[] {
    const draw = () => {
      const row = this.catalogue.row(1 + random.below(this.catalogue.size))
      const words = wordsOfRow(row, random)
      return words.length === WORDS ? { words, value: row.section } : undefined
    }
    return Array.from({ length }, () => this.unrepeated.next(draw, ({ words }) => words.toSorted().join()))
  }

  /** Each search follows a write to all of `copies`. */
  race<Name extends string>(
    copies: readonly Copy[],
    contenders: Record<Name, Ask>,
    length = this.queries,
  ): Promise<Record<Name, Run>> {
    return race(this.searches(length), contenders, () => this.write(copies))
  }

  /** Empties our caches of what earlier parts left, and shares the warm-up queries among the classes of search. */
  async warmUp(copies: readonly Copy[], ...classes: Record<string, Ask>[]): Promise<void> {
    await this.write(copies)
    for (const copy of copies) if (copy instanceof Table) await copy.reopen()
    for (const contenders of classes)
      await this.race(copies, contenders, Math.floor(WARM_UP_QUERIES / classes.length))
  }

  /** A copy also gets the writes of the races that it was not in, so that all have the same rows. */
  private async write(copies: readonly Copy[]): Promise<void> {
    this.writes.push(1 + this.random.below(this.catalogue.size))
    for (const copy of copies) {
      for (let i = this.writesTaken.get(copy) ?? 0; i < this.writes.length; i++) {
        const row = copy.corpus.invented(this.writes[i], `write ${i}`)
        await (copy instanceof Table ? copy.repository.save(row) : copy.index([row]))
      }
      this.writesTaken.set(copy, this.writes.length)
    }
  }
}
