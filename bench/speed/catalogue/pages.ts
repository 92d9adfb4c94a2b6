import { checkCounts, showTimes } from '../report'
import type { Run } from '../timing'
import type { ProductTable } from './catalogue'
import { filteredPage } from './searches'
import type { Ask, Traffic } from './traffic'

/** Two of our indexes take turns at the same searches, so that a drift in the machine's speed meets both. */
export async function racePages(
  traffic: Traffic,
  table: ProductTable,
  other: ProductTable,
): Promise<Record<'ours' | 'peer', Run>> {
  const contenders: Record<'ours' | 'peer', Ask> = {
    ours: (search) => filteredPage(table, search),
    peer: (search) => filteredPage(other, search),
  }
  await traffic.warmUp([table, other], contenders)
  return traffic.race([table, other], contenders)
}

/** For two tables with the same rows, which must give the same totals. */
export async function comparePages(
  traffic: Traffic,
  table: ProductTable,
  otherName: string,
  other: ProductTable,
  limit?: number,
): Promise<void> {
  const { ours, peer } = await racePages(traffic, table, other)
  showTimes('Filtered page', ours, otherName, peer, limit)
  checkCounts('Its total', ours, otherName, peer, 1)
}
