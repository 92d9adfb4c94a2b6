import { Random } from '../random'
import { measureBuilds } from './build'
import { askersOf, basicClasses, otherClasses, topTen, type QueryClass } from './classes'
import type { Contenders } from './contenders'
import { wordNetCorpus, type Row } from './corpus'
import { Queries } from './queries'
import { figure, figures, type Figures } from './report'
import { WARM_UP_QUERIES } from './sizes'
import { geometricMean, millisecondsOf, race, type Timing } from './timing'

const QUERIES = 200
// A smaller corpus runs out of different prefixes.
const ROWS_PER_QUERY = 50

export type ClassTimings = Record<string, Record<keyof Contenders<Row>, Timing>>

/** Ours against the release and the native index, on WordNet. */
export class Contest {
  private readonly random = new Random(3)
  private readonly queries: Queries

  constructor(
    private readonly contenders: Contenders<Row>,
    private readonly rows: readonly Row[],
  ) {
    this.queries = new Queries(rows)
  }

  async run(): Promise<{ totals: Figures; classes: ClassTimings }> {
    const { contenders, queries, rows } = this
    const built = await measureBuilds(contenders, wordNetCorpus(rows))
    const text = queries.content(3).join(' ')
    const first = await millisecondsOf(() => topTen(contenders.ours.repository, text).getKeys())

    const basic = basicClasses(queries)
    await this.raceEach(basic, WARM_UP_QUERIES / basic.length)
    await contenders.native.choosePageStatements(
      Array.from({ length: 12 }, () => ({ words: queries.content(3) })),
    )

    const count = Math.min(QUERIES, Math.ceil(rows.length / ROWS_PER_QUERY))
    const classes = await this.raceEach([...basic, ...otherClasses(queries)], count)
    const withPrefix = await this.raceEach(basicClasses(queries, {}), count / 2)
    const withWrites = await this.raceEach(basic, count / 4, () => this.write())
    const [slowest] = Object.entries(classes)
      .map(([name, { ours, release }]) => ({ name, ratio: ours.median / release.median }))
      .sort((a, b) => b.ratio - a.ratio)
    const totals = {
      'First four classes: ours ÷ native / ours ÷ release': ratiosOf(classes),
      'The same with the last word as a prefix': ratiosOf(withPrefix),
      'The same with a write before each search': ratiosOf(withWrites),
      'The highest ours ÷ release of any class': `${figure(slowest.ratio)} (${slowest.name})`,
      ...built,
      'First search after `reindex()`, ms': figure(first),
    }
    return { totals, classes }
  }

  /** Gives one row of each table another's gloss. */
  private async write(): Promise<void> {
    const [{ id }, { gloss }] = [this.random.pick(this.rows), this.random.pick(this.rows)]
    const { ours, release, native } = this.contenders
    for (const { repository } of [ours, release, native]) await repository.update(id, { gloss })
  }

  private async raceEach(
    classes: QueryClass[],
    count: number,
    before?: () => Promise<void>,
  ): Promise<ClassTimings> {
    const timings: ClassTimings = {}
    for (const one of classes) {
      const inputs = Array.from({ length: Math.min(Math.ceil(count), one.available ?? Infinity) }, one.draw)
      timings[one.name] = await race(inputs, askersOf(one, this.contenders), before)
    }
    return timings
  }
}

/** To each peer, as a geometric mean over the first four classes. */
function ratiosOf(timings: ClassTimings): string {
  const firstFour = Object.values(timings).slice(0, 4)
  const ratioTo = (peer: 'native' | 'release') =>
    geometricMean(firstFour.map((one) => one.ours.median / one[peer].median))
  return figures(ratioTo('native'), ratioTo('release'))
}
