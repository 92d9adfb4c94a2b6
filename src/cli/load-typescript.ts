import { existsSync } from 'node:fs'
import { createRequire, register } from 'node:module'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { SearchError } from '../util/search-error'

const TS_NODE = '"npm install -D ts-node typescript@6"'
const INSTALL_A_LOADER = `Run "npm install -D tsx" or ${TS_NODE}, or give -d the compiled file.`

/** Runs `load` once Node can import the TypeScript file at `path`, by whatever the project has installed for that. */
export async function withTypeScript<Result>(path: string, load: () => Promise<Result>): Promise<Result> {
  const project = createRequire(path)
  if (project.extensions['.ts']) return load()
  // ts-node comes first, because only it tells TypeORM the type of a column that names none.
  if (has(project, 'ts-node') && hasCompilerApi(project)) {
    registerTsNode(project, path)
    return load()
  }
  if (has(project, 'tsx')) return loadByTsx(project, load)
  const cause = has(project, 'ts-node')
    ? 'ts-node needs TypeScript 6 or older'
    : 'The project has neither tsx nor ts-node'
  if (!(process.features as { typescript?: unknown }).typescript)
    throw refusal(`${cause}, and this version of Node reads no TypeScript. ${INSTALL_A_LOADER}`)
  return load().catch((error: unknown) => {
    // Node only strips types. It knows no decorators or enums, and no import without its extension.
    if (!/SyntaxError|Cannot find module ['"](\.|\/|\w:)/.test(String((error as Error).cause ?? error)))
      throw error
    throw refusal(
      `${cause}, and Node alone cannot run the file (${String(error)}). ${INSTALL_A_LOADER}`,
      error,
    )
  })
}

function has(project: NodeJS.Require, name: string): boolean {
  try {
    project.resolve(name)
    return true
  } catch {
    return false
  }
}

/** TypeScript 7 is a native program, which ts-node cannot call. */
function hasCompilerApi(project: NodeJS.Require): boolean {
  return has(project, 'typescript') && 'transpileModule' in (project('typescript') as object)
}

/** As `typeorm-ts-node-commonjs` and `typeorm-ts-node-esm` do. */
function registerTsNode(project: NodeJS.Require, path: string): void {
  // Checking types is the build's job, and would add seconds to each command.
  process.env.TS_NODE_TRANSPILE_ONLY ??= 'true'
  project('ts-node/register')
  if (isModule(path)) register('ts-node/esm', pathToFileURL(path))
}

async function loadByTsx<Result>(project: NodeJS.Require, load: () => Promise<Result>): Promise<Result> {
  // As `node --import tsx` does.
  await import(pathToFileURL(project.resolve('tsx')).href)
  return load().catch((error: unknown) => {
    const column = /Column type for (\S+) is not defined/.exec(String(error))?.[1]
    if (!column) throw error
    throw refusal(
      `tsx does not tell TypeORM the type of the column ${column}. Name the type of each column, as in ` +
        `@Column('text'), or run ${TS_NODE}.`,
      error,
    )
  })
}

function isModule(path: string): boolean {
  if (!path.endsWith('.ts')) return path.endsWith('.mts')
  for (let folder = resolve(path, '..'); ; folder = resolve(folder, '..')) {
    const manifest = resolve(folder, 'package.json')
    if (existsSync(manifest)) return (createRequire(path)(manifest) as { type?: string }).type === 'module'
    if (folder === resolve(folder, '..')) return false
  }
}

function refusal(message: string, cause?: unknown): SearchError {
  return new SearchError('INVALID_ARGUMENT', message, { cause })
}
