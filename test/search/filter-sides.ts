import { thresholds } from '../../src/storage/thresholds'

/** Thresholds under which one side drives, however few rows a test has. */
export const SIDES = {
  'the matches': { fewLookups: Infinity, rowsPerLookup: 1 },
  'the filter': { fewLookups: 0, rowsPerLookup: 1e6 },
  /** Some conditions list their keys, some have too many, and some are not worth trying. */
  either: { fewLookups: 2, rowsPerLookup: 3 },
} satisfies Record<string, Partial<typeof thresholds>>

export type Side = keyof typeof SIDES
export const EACH_SIDE = Object.keys(SIDES) as Side[]

export async function drivenBy<Result>(side: Side, work: () => PromiseLike<Result>): Promise<Result> {
  const { fewLookups, rowsPerLookup } = thresholds
  Object.assign(thresholds, SIDES[side])
  try {
    return await work()
  } finally {
    Object.assign(thresholds, { fewLookups, rowsPerLookup })
  }
}
