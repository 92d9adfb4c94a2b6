// npm run bench [-- catalogue catalogue:integer catalogue:uuid storefront rewrite scale contest worst tenants vocabulary]
//
// TEST_DATABASES   the databases, as for the tests
// BENCH_ROWS       the catalogue's rows (500,000), and the most WordNet rows in `contest` and `worst`
// BENCH_SAVES      the saves of each kind for 50 words (1,000); 500 words get two fifths as many
// BENCH_CATALOGUE  a ready catalogue.jsonl, for a machine without Debian 12's apt
import { reportCatalogue } from './catalogue/comparison'
import { reportRewrite } from './catalogue/rewrite'
import { reportScale } from './catalogue/scale'
import { reportStorefront } from './catalogue/storefront'
import { reportContest } from './contest-report'
import { wordNetRows } from './corpus'
import { report } from './report'
import { measureTenants } from './tenants'
import { measureVocabulary } from './vocabulary'
import { reportWorst } from './worst'

const PARTS: Record<string, () => Promise<void>> = {
  'catalogue:integer': () => reportCatalogue('integer'),
  'catalogue:uuid': () => reportCatalogue('uuid'),
  storefront: reportStorefront,
  rewrite: reportRewrite,
  scale: reportScale,
  contest: reportContest,
  worst: reportWorst,
  tenants: () => report('One small tenant', (database) => measureTenants(database, wordNetRows())),
  vocabulary: () =>
    report('500,000 distinct words', (database) => measureVocabulary(database, wordNetRows())),
}

/** A name without a colon stands for all of its variants. */
function partsNamed(name: string): string[] {
  const parts = Object.keys(PARTS).filter((part) => part === name || part.startsWith(`${name}:`))
  if (parts.length === 0) throw new Error(`The parts are: ${Object.keys(PARTS).join(', ')}.`)
  return parts
}

async function main(names: string[]) {
  for (const part of names.length > 0 ? names.flatMap(partsNamed) : Object.keys(PARTS)) await PARTS[part]()
}

void main(process.argv.slice(2))
