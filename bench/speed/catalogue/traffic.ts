import type { Repository } from 'typeorm'
import type { SearchRepository } from '../../../src'
import { Random } from '../../random'
import { wordsOf } from '../corpus'
import { PER_PAGE, type Search } from '../native'
import { isContent } from '../queries'
import { WARM_UP_QUERIES } from '../sizes'
import { race, type Timing } from '../timing'
import { Unrepeated } from '../unrepeated'
import type { Catalogue, Product } from './catalogue'

export const MEASURED_QUERIES = 40
const WORDS = 3

/** Its value is a section. */
export type ProductSearch = Search & { value: string }

export type Ask = (search: ProductSearch) => PromiseLike<unknown>

/** Loads a page of one section, and returns the total. */
export async function filteredPage(
  products: SearchRepository<Product>,
  { words, value }: ProductSearch,
): Promise<number> {
  const page = await products.search(words.join(' ')).where('section', value).paginate({ perPage: PER_PAGE })
  return page.total
}

/** Searches of a catalogue, none of them twice, and the writes between them. */
export class Traffic {
  private readonly random = new Random(5)
  private readonly unrepeated = new Unrepeated()
  private writes = 0

  /** Each write goes to all of `tables`. */
  constructor(
    private readonly catalogue: Catalogue,
    private readonly tables: readonly { repository: Repository<Product> }[],
  ) {}

  /** Words of a row's summary, however common they are, with that row's section. */
  searches(length: number): ProductSearch[] {
    const draw = () => {
      const { summary, section } = this.catalogue.row(this.anyRow())
      const words = this.random.shuffled([...new Set(wordsOf(summary).filter(isContent))]).slice(0, WORDS)
      return words.length === WORDS ? { words, value: section } : undefined
    }
    return Array.from({ length }, () => this.unrepeated.next(draw, ({ words }) => words.toSorted().join()))
  }

  /** Each contender's search follows a write to its table. */
  race<Name extends string>(
    contenders: Record<Name, Ask>,
    length = MEASURED_QUERIES,
  ): Promise<Record<Name, Timing>> {
    return race(this.searches(length), contenders, () => this.write())
  }

  /** Shares the warm-up queries among the classes of search. */
  async warmUp(...classes: Record<string, Ask>[]): Promise<void> {
    for (const contenders of classes)
      await this.race(contenders, Math.floor(WARM_UP_QUERIES / classes.length))
  }

  private async write(): Promise<void> {
    const row = this.catalogue.invented(this.anyRow(), `write ${this.writes++}`)
    for (const { repository } of this.tables) await repository.save({ ...row })
  }

  private anyRow(): number {
    return 1 + this.random.below(this.catalogue.size)
  }
}
