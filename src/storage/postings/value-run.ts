import { sumOf } from '../../util/collections'
import { compareHalves, roundInt64 } from '../../util/int64'
import { LONGEST_UNSHARED, type RunData } from './run'
import { RunCursor } from './run-cursor'
import { NO_VALUE, type ValueRun } from './value-lists'

/** What a string takes beside its characters. */
const BYTES_PER_VALUE = 32
const LEAST_BYTES_PER_POSTING = 2
const TOMBSTONE = 0

/** Every filtered search reads all of a value list, so its runs are decoded only once. */
export function valueRunOf(run: RunData): ValueRun {
  return (run.decoded ??= decode(run))
}

function decode(run: RunData): ValueRun {
  const { bytes } = run
  const [highs, lows, revisions] = [0, 0, 0].map(() => new Int32Array(bytes.length / LEAST_BYTES_PER_POSTING))
  const ordinals = new Uint16Array(lows.length)
  const values: ValueRun['values'] = [undefined]
  const known = new Map([[TOMBSTONE, 0]])
  let [size, hasHighs, hasRevisions] = [0, false, false]
  for (const cursor = new RunCursor(run); cursor.advance(); size++) {
    const { high, low, revision, start, end } = cursor
    const key = keyOf(bytes, start, end)
    let ordinal = known.get(key)
    if (ordinal === undefined) {
      const text = bytes.toString('latin1', start, end)
      known.set(key, (ordinal = values.push(text === NO_VALUE ? null : interned(text)) - 1))
    }
    ordinals[size] = ordinal
    highs[size] = high
    lows[size] = low
    revisions[size] = revision
    hasHighs ||= high !== 0
    hasRevisions ||= revision !== 1
  }
  return {
    values,
    ordinals: ordinals.slice(0, size),
    highs: hasHighs ? highs.slice(0, size) : undefined,
    lows: lows.slice(0, size),
    revisions: hasRevisions ? revisions.slice(0, size) : undefined,
  }
}

/**
 * One string for equal values of different runs. A search looks each run's values up in a Map, which is several
 * times as fast when it meets the very string that it has. V8 keeps one copy of each property name.
 */
function interned(text: string): string {
  const object = Object.create(null) as Record<string, true>
  object[text] = true
  return Object.keys(object)[0]
}

/**
 * A number that is equal for equal payloads of one run. A long payload is stored once, so its offset serves. A short
 * one is its own number.
 */
function keyOf(bytes: Buffer, start: number, end: number): number {
  if (end - start > LONGEST_UNSHARED) return start
  return start === end ? TOMBSTONE : ~bytes.readUIntLE(start, end - start)
}

export function bytesIn({ values, ordinals, highs, lows, revisions }: ValueRun): number {
  return (
    sumOf([ordinals, highs, lows, revisions], (array) => array?.byteLength ?? 0) +
    sumOf(values, (value) => BYTES_PER_VALUE + (value?.length ?? 0))
  )
}

/**
 * Where the run has a document's posting, or -1. Keys are mostly spread evenly, so the search starts where that
 * would put the document, and takes ever longer steps from there until it can halve them.
 */
export function postingOf({ highs, lows }: ValueRun, high: number, low: number): number {
  const last = lows.length - 1
  const first = roundInt64(highs ? highs[0] : 0, lows[0])
  const share =
    (roundInt64(high, low) - first) / (roundInt64(highs ? highs[last] : 0, lows[last]) - first || 1)
  let probe = Math.max(0, Math.min(Math.round(share * last), last))
  for (let from = 0, to = last, step = 1; from <= to; step *= 2) {
    const order = compareHalves(highs ? highs[probe] : 0, lows[probe], high, low)
    if (order === 0) return probe
    if (order < 0) from = probe + 1
    else to = probe - 1
    const middle = (from + to) >> 1
    probe = order < 0 ? Math.min(probe + step, middle) : Math.max(probe - step, middle)
  }
  return -1
}
