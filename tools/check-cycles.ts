// Fails if files of src import each other in a ring. ESLint's rule for that passes over imports of types.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'

const SOURCE = join(__dirname, '..', 'src')
const checked = new Set<string>()

function visit(file: string, importers: readonly string[]): void {
  if (importers.includes(file)) {
    const ring = [...importers.slice(importers.indexOf(file)), file]
    console.error(`A cycle of imports: ${ring.map((one) => relative(SOURCE, one)).join(' → ')}`)
    process.exitCode = 1
  } else if (!checked.has(file)) {
    checked.add(file)
    for (const [path] of readFileSync(file, 'utf8').matchAll(/(?<= from ')\.[^']*/g))
      visit(join(dirname(file), `${path}.ts`), [...importers, file])
  }
}

for (const name of readdirSync(SOURCE, { recursive: true, encoding: 'utf8' }))
  if (name.endsWith('.ts')) visit(join(SOURCE, name), [])
