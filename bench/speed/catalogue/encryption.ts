import { heading, showRatio } from '../report'
import { comparePages } from './pages'
import { timeSaves } from './saves'
import type { Site } from './site'

const PEER = 'no key'

export async function reportEncryption(site: Site): Promise<void> {
  const [keys] = site.options.keys
  heading(site.title('`encryptionKey`', keys))
  const [readable, encrypted] = [await site.ours(keys), await site.ours(keys, { encrypted: true })]
  showRatio('Build, s', encrypted.seconds, PEER, readable.seconds)
  showRatio('All our tables, MB', encrypted.megabytes, PEER, readable.megabytes)
  await comparePages(site.traffic, encrypted.table, PEER, readable.table)
  for await (const { name, times } of timeSaves(site, [encrypted.table, readable.table])) {
    showRatio(`${name}, mean ms`, times[0].mean, PEER, times[1].mean)
  }
}
