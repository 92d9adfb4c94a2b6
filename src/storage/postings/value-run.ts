import { sumOf } from '../../util/collections'
import { compareHalves } from '../../util/int64'
import { LONGEST_UNSHARED, type RunData } from './run'
import { RunCursor } from './run-cursor'
import { NO_VALUE, type ValueRun } from './value-lists'

/** What a string takes beside its characters. */
const BYTES_PER_VALUE = 32
const LEAST_BYTES_PER_POSTING = 2
const REMOVAL = 0

/** Every filtered search reads all of a value list, so its runs are decoded only once. */
export function valueRunOf(run: RunData): ValueRun {
  return (run.decoded ??= decode(run))
}

function decode(run: RunData): ValueRun {
  const { bytes } = run
  const [highs, lows, revisions] = [0, 0, 0].map(() => new Int32Array(bytes.length / LEAST_BYTES_PER_POSTING))
  const ordinals = new Uint16Array(lows.length)
  const values: ValueRun['values'] = [undefined]
  const counts = [0]
  const known = new Map([[REMOVAL, 0]])
  let [size, hasHighs, hasRevisions] = [0, false, false]
  for (const cursor = new RunCursor(run); cursor.advance(); size++) {
    const { high, low, revision, start, end } = cursor
    const key = keyOf(bytes, start, end)
    let ordinal = known.get(key)
    if (ordinal === undefined) {
      const text = bytes.toString('latin1', start, end)
      known.set(key, (ordinal = values.push(text === NO_VALUE ? null : text) - 1))
      counts.push(0)
    }
    counts[(ordinals[size] = ordinal)]++
    highs[size] = high
    lows[size] = low
    revisions[size] = revision
    hasHighs ||= high !== 0
    hasRevisions ||= revision !== 1
  }
  return {
    values,
    counts,
    ordinals: ordinals.slice(0, size),
    highs: hasHighs ? highs.slice(0, size) : undefined,
    lows: lows.slice(0, size),
    revisions: hasRevisions ? revisions.slice(0, size) : undefined,
  }
}

/** Tells a run's payloads apart. A long one is stored once, so its start does that; a short one is its own key. */
function keyOf(bytes: Buffer, start: number, end: number): number {
  if (end - start > LONGEST_UNSHARED) return start
  return start === end ? REMOVAL : ~bytes.readUIntLE(start, end - start)
}

export function bytesIn({ values, ordinals, highs, lows, revisions }: ValueRun): number {
  return (
    sumOf([ordinals, highs, lows, revisions], (array) => array?.byteLength ?? 0) +
    sumOf(values, (value) => BYTES_PER_VALUE + (value?.length ?? 0))
  )
}

/** Where the run has a document's posting, or -1. */
export function postingOf({ highs, lows }: ValueRun, high: number, low: number): number {
  for (let from = 0, to = lows.length; from < to;) {
    const middle = (from + to) >>> 1
    const order = compareHalves(highs ? highs[middle] : 0, lows[middle], high, low)
    if (order === 0) return middle
    if (order < 0) from = middle + 1
    else to = middle
  }
  return -1
}
