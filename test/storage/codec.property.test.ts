import fc from 'fast-check'
import { ByteWriter } from '../../src/storage/postings/bytes'
import { Hits, MAX_SPAN, PLACES_PER_FIELD, shapeOf, writeHits } from '../../src/storage/postings/hits'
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

test('a payload gives back its counts, lengths, places and shapes', () => {
  const lengths = Array.from({ length: 47 }, (_, field) => 5 ** (field % 10))
  const anyWord = fc.record({
    field: fc.oneof(fc.nat(4), fc.nat(46)),
    position: fc.oneof(fc.nat(200), fc.nat(6_000_000)),
    shape: fc.option(fc.tuple(fc.integer({ min: 1, max: MAX_SPAN }), fc.nat(6_000_000), fc.boolean())),
    isOfTerm: fc.boolean(),
  })
  const property = fc.property(fc.array(anyWord, { minLength: 1, maxLength: 60, size: 'max' }), (words) => {
    words.sort((a, b) => a.field - b.field || a.position - b.position)
    const shapes = words.map(
      ({ shape, field, position }) => shape ?? ([1, lengths[field], position === 0] as const),
    )
    const source = {
      fieldLengths: lengths,
      fieldOf: (word: number) => words[word].field,
      positionOf: (word: number) => words[word].position,
      shapeOf: (word: number) => shapeOf(shapes[word][0], shapes[word][1], shapes[word][2]),
    }
    const ofTerm = [...words.keys()].filter((word) => words[word].isOfTerm)
    const [out, hits, ones] = [new ByteWriter(), new Hits(), lengths.map(() => 1)]
    writeHits(out, source, [...words.keys()], ofTerm)
    hits.read(out.bytes, 0)

    const fields = [...new Set(words.map(({ field }) => field))]
    expect([hits.fields, hits.fieldLengths, hits.counted(ones), hits.counted(ones, hits.ownCounts)]).toEqual([
      fields,
      fields.map((field) => lengths[field]),
      words.length,
      ofTerm.length,
    ])
    const read = []
    while (hits.nextHit(ones)) read.push([hits.place, hits.span, hits.passageLength, hits.opensPassage])
    expect(read).toEqual(
      ofTerm.map((i) => [words[i].field * PLACES_PER_FIELD + words[i].position, ...shapes[i]]),
    )
  })
  fc.assert(property, { seed: 3, numRuns: 300 })
})
