import { markdownTable } from '../markdown'
import { medianRatio, percentile, type Run } from './timing'

/** Starts a Markdown table, whose rows are printed as they become known. */
export function heading(title: string): void {
  console.log(`\n${markdownTable([title, 'Ours', 'Beside', 'Ratio', 'Limit'], [])}`)
}

export function showValue(name: string, value: number, limit?: number): void {
  row(name, figure(value), '', '', verdict(value, limit))
}

export function showText(name: string, text: string): void {
  row(name, text, '', '', '')
}

export function showRatio(name: string, ours: number, peerName: string, peer: number, limit?: number): void {
  row(name, figure(ours), `${peerName}: ${figure(peer)}`, figure(ours / peer), verdict(ours / peer, limit))
}

export function showTime(name: string, run: Run): void {
  showText(`${name}, median (p95) ms`, medianAndP95(run))
}

export function showTimes(name: string, ours: Run, peerName: string, peer: Run, limit?: number): void {
  const ratio = medianRatio(ours, peer)
  const cells = [medianAndP95(ours), `${peerName}: ${medianAndP95(peer)}`, figure(ratio)]
  row(`${name}, median (p95) ms`, ...cells, verdict(ratio, limit))
}

/**
 * Fails the run if the counts that two contenders answered differ by more than `factor`, since either might be fast only
 * because it finds less.
 */
export function checkCounts(
  name: string,
  ours: Pick<Run, 'answers'>,
  peerName: string,
  peer: Pick<Run, 'answers'>,
  factor: number,
): void {
  const shared = Math.min(ours.answers.length, peer.answers.length)
  const [own, other] = [ours, peer].map(
    ({ answers }) => answers.slice(0, shared).reduce((sum: number, one) => sum + Number(one), 0) / shared,
  )
  const isComparable = own / other <= factor && other / own <= factor
  if (!isComparable) process.exitCode = 1
  const outcome = `within ${factor}×: ${isComparable ? 'comparable' : '**NOT COMPARABLE**'}`
  row(`${name}, mean`, figure(own), `${peerName}: ${figure(other)}`, figure(own / other), outcome)
}

/** With at least three significant digits, down to 1. */
export function figure(value: number): string {
  return value >= 100 ? count(value) : value.toFixed(value >= 10 ? 1 : 2)
}

export function count(value: number): string {
  return Math.round(value).toLocaleString('en-US')
}

function medianAndP95({ samples, isCut }: Run): string {
  const note = isCut ? ` in ${samples.length} queries` : ''
  return `${figure(percentile(samples, 0.5))} (${figure(percentile(samples, 0.95))})${note}`
}

function verdict(value: number, limit: number | undefined): string {
  return limit === undefined ? '' : `${limit}: ${value <= limit ? 'met' : '**MISSED**'}`
}

function row(...cells: string[]): void {
  console.log(`| ${cells.join(' | ')} |`)
}
