import { Random } from '../../random'
import { LIMITS } from '../limits'
import { heading, showRatio, showValue } from '../report'
import { Table } from '../table'
import { Catalogue, type Product } from './catalogue'
import { comparePages } from './pages'
import type { Site } from './site'
import { Traffic } from './traffic'

/** The catalogue once every second row has other content. */
class HalfRewritten extends Catalogue {
  override row(n: number): Product {
    return n % 2 === 0 ? this.invented(n, 'rewritten') : super.row(n)
  }

  /** In random order. */
  rewrittenRows(): Iterable<Product> {
    const random = new Random(6)
    const numbers = Array.from({ length: this.size >> 1 }, (_, i) => [2 * (i + 1), random.below(2 ** 32)])
    return this.rowsNumbered(numbers.sort((a, b) => a[1] - b[1]).map(([n]) => n))
  }

  private *rowsNumbered(numbers: readonly number[]): Generator<Product> {
    for (const n of numbers) yield this.row(n)
  }
}

export async function reportRewrite(site: Site): Promise<void> {
  const { database, options } = site
  const [keys] = options.keys
  heading(site.title('Half saved anew', keys, options.rewriteRows))
  const after = new HalfRewritten(site.packages, options.rewriteRows, keys)
  const rewritten = await Table.searchable(database, site.catalogue(keys, after.size))
  await rewritten.build()
  const { samples, total, stall } = await rewritten.saveEach(after.rewrittenRows())
  showValue('`save()` with all merges, mean ms', total / samples.length)
  showValue('Longest stall during those saves and merges, ms', stall, LIMITS.stallMilliseconds)

  const fresh = await Table.searchable(database, after)
  await fresh.build()
  const megabytes = await rewritten.megabytes()
  showRatio('All our tables, MB', megabytes, 'text', fresh.textBytes / 1e6, LIMITS.rewrittenSizeToText)
  showRatio('All our tables, MB', megabytes, 'fresh', await fresh.megabytes())
  await comparePages(new Traffic(after, options.queries), rewritten, 'fresh', fresh, LIMITS.rewrittenPage)
}
