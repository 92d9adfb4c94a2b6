import { Random } from '../../random'
import { textBytesOf } from '../build'
import { withIndexed, type Indexed } from '../contenders'
import { ourLibrary } from '../libraries'
import { count, figure, figures, medianAndP95, report, type Figures } from '../report'
import { CATALOGUE_ROWS } from '../sizes'
import { millisecondsOf } from '../timing'
import { Catalogue, type Product } from './catalogue'
import { readDebianPackages } from './debian-packages'
import { filteredPage, Traffic, type ProductSearch } from './traffic'

/** The catalogue once every second row has other content. */
class HalfRewritten extends Catalogue {
  override row(n: number): Product {
    return n % 2 === 0 ? this.invented(n, 'rewritten') : super.row(n)
  }

  rewrittenNumbers(): number[] {
    return Array.from({ length: Math.floor(this.size / 2) }, (_, i) => 2 * (i + 1))
  }
}

export function reportRewrite(): Promise<void> {
  const packages = readDebianPackages()
  const [before, after] = [
    new Catalogue(packages, CATALOGUE_ROWS),
    new HalfRewritten(packages, CATALOGUE_ROWS),
  ]
  return report(`Half of ${count(CATALOGUE_ROWS)} rows rewritten`, (database) =>
    withIndexed(database, before, ourLibrary, async (rewritten) => {
      await rewritten.build()
      const megabytes = (await rewritten.bytes()) / 1e6
      const numbers = new Random(6).shuffled(after.rewrittenNumbers())
      const milliseconds = await millisecondsOf(async () => {
        for (const n of numbers) await rewritten.repository.save(after.row(n))
      })
      return {
        'Index before, MB': figure(megabytes),
        '`save()`, mean ms': figure(milliseconds / numbers.length),
        ...(await withIndexed(database, after, ourLibrary, (fresh) => compare(rewritten, fresh, after))),
      }
    }),
  )
}

/** The fresh index has the same rows, so the two can take turns at the same searches while the machine's speed drifts. */
async function compare(
  rewritten: Indexed<Product>,
  fresh: Indexed<Product>,
  catalogue: Catalogue,
): Promise<Figures> {
  await fresh.build()
  const contenders = {
    rewritten: (search: ProductSearch) => filteredPage(rewritten.repository, search),
    fresh: (search: ProductSearch) => filteredPage(fresh.repository, search),
  }
  const traffic = new Traffic(catalogue, [rewritten, fresh])
  await traffic.warmUp(contenders)
  const page = await traffic.race(contenders)
  // After the searches, since reading a size renews MariaDB's planner statistics.
  const bytes = [await rewritten.bytes(), await fresh.bytes()]
  const text = textBytesOf(catalogue)
  return {
    'Index, MB: rewritten / fresh': figures(...bytes.map((one) => one / 1e6)),
    'Index ÷ text: rewritten / fresh': figures(...bytes.map((one) => one / text)),
    'Index: rewritten ÷ fresh': figure(bytes[0] / bytes[1]),
    'Filtered page, median (p95) ms: rewritten / fresh': Object.values(page).map(medianAndP95).join(' / '),
    'Filtered page: rewritten ÷ fresh': figure(page.rewritten.median / page.fresh.median),
  }
}
