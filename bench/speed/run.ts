// npm run bench -- [parts] [options]. The Method in docs/performance.md lists both.
import type { TestDatabase } from '../../test/support/databases'
import { reportCatalogue } from './catalogue/comparison'
import { reportEncryption } from './catalogue/encryption'
import { reportNarrowing } from './catalogue/narrowing'
import { reportPlaces } from './catalogue/places'
import { reportRaw } from './catalogue/raw'
import { reportRewrite } from './catalogue/rewrite'
import { reportSaves } from './catalogue/saves'
import { reportScale } from './catalogue/scale'
import { reportScopes } from './catalogue/scopes'
import { Site } from './catalogue/site'
import { reportStorefront } from './catalogue/storefront'
import { cleanUp } from './cleanup'
import { readOptions, type Options } from './options'
import { reportVectors } from './vectors/vectors'
import { reportWordNet } from './wordnet/contest'
import { reportAcrossScopes, reportTenants } from './wordnet/tenants'
import { reportTransaction } from './wordnet/transaction'
import { reportVocabulary } from './wordnet/vocabulary'
import { reportWorst } from './wordnet/worst'

/** They share their tables. `encryption`, `saves` and `raw` change their rows, so they follow the searches. */
const CATALOGUE_PARTS: Record<string, (site: Site) => Promise<void>> = {
  catalogue: reportCatalogue,
  storefront: reportStorefront,
  narrowing: reportNarrowing,
  scale: reportScale,
  encryption: reportEncryption,
  saves: reportSaves,
  raw: reportRaw,
  rewrite: reportRewrite,
  scopes: reportScopes,
  places: reportPlaces,
  vectors: reportVectors,
}

const WORDNET_PARTS: Record<string, (database: TestDatabase, options: Options) => Promise<void>> = {
  wordnet: reportWordNet,
  worst: reportWorst,
  tenants: reportTenants,
  across: reportAcrossScopes,
  transaction: reportTransaction,
  vocabulary: reportVocabulary,
}

/** A part that fails does not cost the results of the others. */
async function attempt(name: string, part: () => Promise<void>): Promise<void> {
  const start = performance.now()
  await part().catch((error: unknown) => {
    console.error(error)
    process.exitCode = 1
  })
  console.error(`\n${name} took ${Math.round((performance.now() - start) / 1000)} s.`)
}

async function main(): Promise<void> {
  const options = readOptions(process.argv.slice(2), Object.keys({ ...CATALOGUE_PARTS, ...WORDNET_PARTS }))
  process.once('SIGINT', () => void cleanUp().then(() => process.exit(130)))
  for (const database of options.databases) {
    let site: Site | undefined
    for (const name of options.parts.filter((part) => part in CATALOGUE_PARTS)) {
      await attempt(name, async () => CATALOGUE_PARTS[name]((site ??= new Site(database, options))))
    }
    site = undefined
    await cleanUp()
    for (const name of options.parts.filter((part) => part in WORDNET_PARTS)) {
      await attempt(name, () => WORDNET_PARTS[name](database, options))
      await cleanUp()
    }
  }
}

void main()
