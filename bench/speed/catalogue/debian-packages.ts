import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { cachedFolder } from '../cache'

export interface DebianPackage {
  name: string
  summary: string
  text: string
  section: string
  size: number
}

const FILE = 'catalogue.jsonl'
const MAX_TEXT_LENGTH = 20_000

/**
 * Debian 12's packages, about 63,000, from the file that BENCH_CATALOGUE names or else from apt's lists.
 * The descriptions are their maintainers': never commit them.
 */
export function readDebianPackages(): DebianPackage[] {
  const file = process.env.BENCH_CATALOGUE || join(cachedFolder('debian-12', download), FILE)
  const lines = readFileSync(file, 'utf8').split('\n').filter(Boolean)
  return lines.map((line) => JSON.parse(line))
}

function download(folder: string): void {
  console.error("Fetching Debian's package lists")
  // Into a folder of our own, so that the system's lists stay as they are.
  const lists = join(folder, 'lists')
  mkdirSync(join(lists, 'partial'), { recursive: true })
  const options = [
    `Dir::State::Lists=${lists}`,
    'Acquire::Languages=en',
    'Dir::Cache::pkgcache=',
    'Dir::Cache::srcpkgcache=',
  ]
  execFileSync('apt-get', ['-qq', ...options.flatMap((option) => ['-o', option]), 'update'], {
    stdio: 'pipe',
  })
  writeFileSync(
    join(folder, FILE),
    packagesIn(lists)
      .map((one) => `${JSON.stringify(one)}\n`)
      .join(''),
  )
  rmSync(lists, { recursive: true })
}

function packagesIn(lists: string): DebianPackage[] {
  const descriptions = new Map(
    recordsOf(lists, 'Translation-en').map((one) => [one['Description-md5'], one['Description-en']]),
  )
  const byName = new Map(recordsOf(lists, 'Packages').map((one) => [one.Package, one]))
  return [...byName].map(([name, one]) => {
    const [summary, ...lines] = (descriptions.get(one['Description-md5']) ?? one.Description).split('\n ')
    // A lone dot stands for an empty line.
    const text = lines
      .filter((line) => line !== '.')
      .join(' ')
      .slice(0, MAX_TEXT_LENGTH)
    return { name, summary, text, section: one.Section, size: Number(one['Installed-Size'] ?? 0) }
  })
}

/** An empty line ends a record, and an indented line continues a field. */
function recordsOf(lists: string, kind: string): Record<string, string>[] {
  const file = readdirSync(lists).find((name) => name.includes('_bookworm_main_') && name.includes(kind))
  if (!file)
    throw new Error(`apt has no ${kind} list of Debian 12. Set BENCH_CATALOGUE to a ${FILE} made there.`)
  const content = execFileSync('/usr/lib/apt/apt-helper', ['cat-file', join(lists, file)], {
    maxBuffer: 1e9,
    encoding: 'utf8',
  })
  const nameAndValue = (field: string) => [
    field.slice(0, field.indexOf(':')),
    field.slice(field.indexOf(':') + 2),
  ]
  return content
    .split('\n\n')
    .filter(Boolean)
    .map((record) => Object.fromEntries(record.split(/\n(?! )/).map(nameAndValue)))
}
