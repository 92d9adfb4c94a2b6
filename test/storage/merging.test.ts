import fc from 'fast-check'
import { withoutSearchSync } from '../../src'
import { liveCountOf, type LiveSegment, type Segment } from '../../src/engine/segment/segment'
import { contextOf } from '../../src/indexing/search-context'
import { Workplace } from '../../src/indexing/sync/workplace'
import { storedKeys } from '../../src/storage/contents'
import { flush } from '../../src/storage/flush'
import { withLease } from '../../src/storage/lease'
import { mergeAll, mergeNext } from '../../src/storage/merge'
import { nextMerge } from '../../src/storage/merge-policy'
import { sumOf } from '../../src/util/collections'
import { describeEachDatabase } from '../support/each-database'
import { contentRows, emptyOwnTables, ownTable } from '../support/own-tables'
import { IN_STEP, useSearchable } from '../support/search-source'
import { useThresholds } from '../support/thresholds'
import { Card, cardsOf, foxes } from '../writes/memo'

const FULL = 20

describe('the merge policy', () => {
  useThresholds('usual', { segmentDocuments: FULL, segmentBytes: 1000, writesPerFlush: 1 })

  /** The policy reads only these sizes. */
  const segmentOf = (size: number, documents: number, dead = 0): LiveSegment => ({
    segment: { documents, size, layout: { fingerprint: '' } } as Segment,
    dead: new Uint16Array(dead),
  })
  const someSize = fc.integer({ min: 1, max: 1200 })
  const someSegment = fc
    .tuple(someSize, fc.integer({ min: 1, max: FULL }), fc.nat())
    .map(([size, documents, dead]) => segmentOf(size, documents, dead % documents))

  test('comes to rest and overfills no segment, whatever size a merge turns out to have', () => {
    const someSegments = fc.array(someSegment, { maxLength: 40, size: 'max' })
    const property = fc.property(someSegments, someSize, (segments, mergedSize) => {
      const mostMerges = 2 * segments.length
      for (let due, merges = 1; (due = nextMerge(segments)).length > 0; merges++) {
        const merged = sumOf(due, ({ documents }) => documents)
        for (const { live, documents } of due) {
          const { segment, dead } = live
          segments = segments.filter((other) => other !== live)
          if (documents < liveCountOf(live))
            segments.push(segmentOf(segment.size, segment.documents, dead.length + documents))
        }
        segments.push(segmentOf(mergedSize, merged))
        expect(merged).toBeLessThanOrEqual(FULL)
        expect(merges).toBeLessThanOrEqual(mostMerges)
      }
    })
    fc.assert(property, { seed: 1, numRuns: 500 })
  })
})

describeEachDatabase('segments that lose documents alike', (database) => {
  useThresholds('no', { segmentDocuments: FULL, deadShare: 0.4 })
  const dataSource = useSearchable(database, [Card])
  const cards = () => cardsOf(dataSource())
  const idsWhere = (accepts: (id: number) => boolean) =>
    foxes(4 * FULL).flatMap(({ id }) => (accepts(id!) ? id! : []))
  beforeEach(async () => {
    await dataSource().query('DELETE FROM card')
    await emptyOwnTables(dataSource())
    // A rebuild then fills the segments in the order of the keys.
    await withoutSearchSync(() => cards().insert(foxes(4 * FULL)))
    await cards().reindex()
  })
  const access = () => new Workplace(contextOf(dataSource())).accessTo(contextOf(dataSource()).indexes[0].id)

  test('become fewer full ones', async () => {
    await cards().delete(idsWhere((id) => id % 5 < 2))
    await withLease(await access(), flush)
    await mergeAll(await access())
    // 48 documents are left.
    expect((await contentRows(ownTable(dataSource(), 'segment'))).length).toBe(3)
    expect(await cards().search('fox').orderBy('id').getKeys()).toEqual(idsWhere((id) => id % 5 >= 2))
    expect(await cards().verifyIndex()).toEqual(IN_STEP)
  })

  test('give a check the keys that a merge moves from a segment which it has yet to read', async () => {
    // The first segment is due to be rewritten, and the others may fill it up.
    await cards().delete(idsWhere((id) => id % (id <= FULL ? 2 : 4) === 0))
    const store = await access()
    await withLease(store, flush)
    const keys = new Set<string>()
    for await (const page of storedKeys(store, store.indexId)) {
      if (keys.size === 0) expect(await withLease(store, mergeNext)).toBeGreaterThan(0)
      for (const key of page) keys.add(key)
    }
    expect(keys.size).toBe(await cards().count())
  })
})
