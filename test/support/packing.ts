import { thresholds } from '../../src/storage/thresholds'

const SETTINGS = {
  usual: { ...thresholds },
  /** A handful of documents then crosses every boundary: rows, tails and runs, merges, second statements, both sources of values. */
  tiny: {
    writesPerCompaction: 2,
    piecesPerPacking: 2,
    shortList: 3,
    largeBatch: 3,
    sortedKeyBytes: 100_000,
    runBytes: 200,
    rowsPerStep: 50,
    postingsPerMerge: 60,
    listsPerPage: 7,
    inlineBytes: 20,
    inlineDocuments: 3,
    fewDocuments: 1 / 4,
  },
  /** Only `reindex()` and a repair pack. */
  no: { ...thresholds, writesPerCompaction: 1e9 },
} satisfies Record<string, typeof thresholds>

export const PACKINGS = ['usual', 'tiny'] as const

/** TEST_PACKING=tiny applies to a whole run, its child processes included. */
const byDefault = SETTINGS[(process.env.TEST_PACKING ?? 'usual') as keyof typeof SETTINGS]
Object.assign(thresholds, byDefault)

/** Sets the thresholds for the tests of the enclosing `describe`. */
export function usePacking(name: keyof typeof SETTINGS): void {
  beforeAll(() => void Object.assign(thresholds, SETTINGS[name]))
  afterAll(() => void Object.assign(thresholds, byDefault))
}
