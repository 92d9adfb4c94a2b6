import { thresholds } from '../../src/storage/thresholds'

export const SETTINGS = {
  usual: { ...thresholds },
  /** A handful of documents then crosses every boundary: flushes, tiers of merges, full segments and parts. */
  tiny: {
    ...thresholds,
    writesPerFlush: 2,
    mergeFactor: 2,
    deadShare: 0.4,
    segmentDocuments: 12,
    segmentBytes: 20_000,
    vacuumBytes: 200_000,
    partBytes: 150,
    smallBacklog: 4,
    leaseMs: 1000,
  },
  /** Only `reindex()` and a repair write segments. */
  no: { ...thresholds, writesPerFlush: 1e12 },
} satisfies Record<string, typeof thresholds>

export const THRESHOLDS = ['usual', 'tiny'] as const

/** TEST_THRESHOLDS=tiny applies to a whole run, its child processes included. */
const byDefault = SETTINGS[(process.env.TEST_THRESHOLDS ?? 'usual') as keyof typeof SETTINGS]
Object.assign(thresholds, byDefault)

/** Sets the thresholds for the tests of the enclosing `describe`. */
export function useThresholds(name: keyof typeof SETTINGS, changes: Partial<typeof thresholds> = {}): void {
  beforeAll(() => void Object.assign(thresholds, SETTINGS[name], changes))
  afterAll(() => void Object.assign(thresholds, byDefault))
}
