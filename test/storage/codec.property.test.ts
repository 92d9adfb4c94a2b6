import fc from 'fast-check'
import { ByteWriter } from '../../src/storage/postings/bytes'
import { Hits, PLACES_PER_FIELD, writeHits } from '../../src/storage/postings/hits'
import { runDataOf } from '../../src/storage/postings/run'
import { RunCursor } from '../../src/storage/postings/run-cursor'
import { RunWriter } from '../../src/storage/postings/run-writer'
import { highOf, int64, joinInt64, lowOf } from '../../src/util/int64'
import { PACKINGS, usePacking } from '../support/packing'

const near = (centre: bigint) => fc.bigInt(centre - 40n, centre + 40n)
const anyDocument = fc.oneof(
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  ...[0n, 2n ** 27n, 2n ** 31n, 2n ** 32n, -(2n ** 32n), 2n ** 53n, 2n ** 63n - 41n].map(near),
)
const anyPayload = fc.oneof(
  fc.constantFrom('', '616263', '6162636465'),
  fc.uint8Array({ maxLength: 300 }).map((bytes) => Buffer.from(bytes).toString('hex')),
)
const anyPostings = fc
  .uniqueArray(fc.tuple(anyDocument, fc.oneof(fc.constant(1), fc.integer({ min: 1 })), anyPayload), {
    selector: ([document]) => document,
    minLength: 1,
    maxLength: 120,
    size: 'max',
  })
  .map((all) =>
    all
      .sort(([a], [b]) => Number(a - b))
      .map(([document, revision, payload]) => ({ document: int64(document), revision, payload })),
  )

type Postings = typeof anyPostings extends fc.Arbitrary<infer Value> ? Value : never

function encode(postings: Postings, mayRepeat: boolean) {
  const writer = new RunWriter()
  for (const { document, revision, payload } of postings) {
    const bytes = Buffer.from(payload, 'hex')
    writer.add(highOf(document), lowOf(document), revision, bytes, 0, bytes.length, mayRepeat)
  }
  return writer.finish()
}

function postingAt({ high, low, revision, bytes, start, end }: RunCursor) {
  return { document: joinInt64(high, low), revision, payload: bytes.toString('hex', start, end) }
}

describe.each(PACKINGS)('runs with %s packing', (packing) => {
  usePacking(packing)

  test('give back their postings, in turn and by seeking', () => {
    const property = fc.property(anyPostings, fc.boolean(), anyDocument, (postings, mayRepeat, other) => {
      const left = [...postings]
      for (const { bytes, postings: count, first, last } of encode(postings, mayRepeat)) {
        const own = left.splice(0, count)
        const cursor = new RunCursor(runDataOf(bytes)!)
        const read = []
        while (cursor.advance()) read.push(postingAt(cursor))
        expect([read, first, last]).toEqual([own, own[0].document, own.at(-1)!.document])

        const sought = [...own.map(({ document }) => document).reverse(), int64(other)]
        expect(
          sought.map((one) => (cursor.seek(highOf(one), lowOf(one)) ? postingAt(cursor) : undefined)),
        ).toEqual(sought.map((one) => own.find(({ document }) => document === one)))
      }
      expect(left).toEqual([])
    })
    fc.assert(property, { seed: 1, numRuns: 200 })
  })
})

test('a run with a changed bit, or cut short, is known to be damaged', () => {
  const property = fc.property(anyPostings, fc.nat(), (postings, place) => {
    const [{ bytes }] = encode(postings, false)
    expect(runDataOf(bytes.subarray(0, place % bytes.length))).toBeUndefined()
    bytes[(place >> 3) % bytes.length] ^= 1 << (place & 7)
    expect(runDataOf(bytes)).toBeUndefined()
  })
  fc.assert(property, { seed: 2, numRuns: 200 })
})

test('a payload gives back its counts, lengths and places', () => {
  const anyPlace = fc.tuple(fc.oneof(fc.nat(4), fc.nat(46)), fc.oneof(fc.nat(200), fc.nat(6_000_000)))
  const anyPlaces = fc.uniqueArray(
    anyPlace.map(([field, position]) => field * PLACES_PER_FIELD + position),
    { minLength: 1, maxLength: 60, size: 'max' },
  )
  const property = fc.property(
    anyPlaces,
    fc.nat(6_000_000),
    fc.boolean(),
    (places, length, withPositions) => {
      places.sort((a, b) => a - b)
      const lengths = Array.from({ length: 47 }, (_, field) => length + field)
      const [out, hits, ones] = [new ByteWriter(), new Hits(), lengths.map(() => 1)]
      writeHits(out, length, lengths, places, withPositions)
      hits.read(out.bytes, 0, out.length)
      const fields = [...new Set(places.map((place) => Math.floor(place / PLACES_PER_FIELD)))]
      expect([hits.length, hits.fields, hits.fieldLengths, hits.counted(ones)]).toEqual([
        length,
        fields,
        fields.map((field) => lengths[field]),
        places.length,
      ])
      const read: number[] = []
      hits.forEachPlace(ones, (place) => read.push(place))
      expect(read).toEqual(withPositions ? places : [])
    },
  )
  fc.assert(property, { seed: 3, numRuns: 300 })
})
