import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { parseArgs } from 'node:util'

export interface Options {
  /** Holds the collections and the misspellings. */
  folder: string
  parts: string[]
  /** A folder in which the indexes stay for the next run. */
  keep: string | undefined
  /** Whether other engines are scored too. */
  peers: boolean
}

/** docs/performance.md describes each option. */
export function readOptions(args: string[], knownParts: readonly string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { keep: { type: 'string' }, 'no-peers': { type: 'boolean' } },
  })
  const [folder, ...parts] = positionals
  if (!folder || !existsSync(folder)) throw new Error('Pass the folder that holds the collections.')
  const unknown = parts.find((part) => !knownParts.includes(part))
  if (unknown !== undefined) throw new Error(`"${unknown}" is none of: ${knownParts.join(', ')}.`)
  return {
    folder: resolve(folder),
    parts: parts.length > 0 ? parts : [...knownParts],
    keep: values.keep,
    peers: !values['no-peers'],
  }
}
