import { measureBuilds } from '../build'
import { withContenders } from '../contenders'
import { count, report } from '../report'
import { CATALOGUE_ROWS } from '../sizes'
import { Catalogue, type Keys } from './catalogue'
import { readDebianPackages } from './debian-packages'
import { measureSaves } from './saves'
import { measureSearches } from './searches'

/** Ours against the release and the native index: building, then searching, then saving. */
export function reportCatalogue(keys: Keys): Promise<void> {
  const catalogue = new Catalogue(readDebianPackages(), CATALOGUE_ROWS, keys)
  return report(
    `Catalogue, ${count(catalogue.size)} rows, ${keys === 'uuid' ? 'UUIDs' : 'integer keys'}`,
    (database) =>
      withContenders(database, catalogue, async (contenders) => ({
        ...(await measureBuilds(contenders, catalogue)),
        ...(await measureSearches(contenders, catalogue)),
        ...(await measureSaves(contenders, catalogue)),
      })),
  )
}
