import { databases, type TestDatabase } from '../../test/support/databases'
import { markdownTable } from '../markdown'
import type { Timing } from './timing'

/** The cells of one database's column, by the names of their rows. */
export type Figures = Record<string, string>

/** Prints what `measure` gives, with a column for each database. */
export async function report(
  title: string,
  measure: (database: TestDatabase) => Promise<Figures>,
  chosen: readonly TestDatabase[] = databases,
): Promise<void> {
  if (chosen.length === 0) return console.error(`${title}: skipped, as it needs another database`)
  const columns: Figures[] = []
  for (const database of chosen) {
    console.error(`${title} on ${database.name}`)
    columns.push(await measure(database))
  }
  const lines = Object.keys(columns[0]).map((name) => [name, ...columns.map((column) => column[name])])
  console.log(`${markdownTable([title, ...chosen.map(({ name }) => name)], lines)}\n`)
}

/** With at least three significant digits, down to 1. */
export function figure(value: number): string {
  return value.toFixed(value >= 100 ? 0 : value >= 10 ? 1 : 2)
}

export function figures(...values: number[]): string {
  return values.map(figure).join(' / ')
}

export function medianAndP95({ median, p95 }: Timing): string {
  return `${figure(median)} (${figure(p95)})`
}

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US')
}
