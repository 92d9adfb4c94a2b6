import { parseArgs } from 'node:util'
import { chooseDatabases, type TestDatabase } from '../../test/support/databases'
import type { Keys } from './catalogue/catalogue'

const KEYS: readonly Keys[] = ['integer', 'uuid']

export interface Options {
  parts: string[]
  databases: TestDatabase[]
  keys: Keys[]
  /** Of the catalogue, and the most that any other table gets. */
  rows: number
  rewriteRows: number
  /** Of each class. */
  queries: number
  /** Of each kind, for short documents. */
  saves: number
  native: boolean
  openSearchUrl: string | undefined
}

/** docs/performance.md describes each option. */
export function readOptions(args: string[], knownParts: readonly string[]): Options {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      databases: { type: 'string', default: process.env.TEST_DATABASES ?? '' },
      keys: { type: 'string', default: KEYS.join() },
      rows: { type: 'string', default: '500000' },
      'rewrite-rows': { type: 'string' },
      queries: { type: 'string', default: '200' },
      saves: { type: 'string', default: '2000' },
      'no-native': { type: 'boolean' },
      'no-opensearch': { type: 'boolean' },
    },
  })
  return {
    parts: chosenOf(knownParts, positionals.length > 0 ? positionals : knownParts),
    databases: chooseDatabases({ ...process.env, TEST_DATABASES: values.databases }),
    keys: chosenOf(KEYS, values.keys.split(',')),
    rows: countOf(values.rows),
    rewriteRows: countOf(values['rewrite-rows'] ?? values.rows),
    queries: countOf(values.queries),
    saves: countOf(values.saves),
    native: !values['no-native'],
    openSearchUrl: values['no-opensearch'] ? undefined : process.env.OPENSEARCH_URL,
  }
}

/** In the order of `known`. */
function chosenOf<Name extends string>(known: readonly Name[], names: readonly string[]): Name[] {
  const unknown = names.find((name) => !known.includes(name as Name))
  if (unknown !== undefined) throw new Error(`"${unknown}" is none of: ${known.join(', ')}.`)
  return known.filter((name) => names.includes(name))
}

function countOf(text: string): number {
  if (/^[1-9]\d*$/.test(text)) return Number(text)
  throw new Error(`"${text}" is no whole number above 0.`)
}
