import fc from 'fast-check'
import { fromSortableKey, toSortableKey } from '../../src/definition/sortable-key'
import { BlockIndex } from '../../src/engine/segment/block-index'
import { ByteReader, ByteWriter } from '../../src/engine/segment/bytes'
import {
  BlockWriter,
  readStrings,
  readStringsBetween,
  writeStrings,
  STRINGS_PER_BLOCK,
  type Encoding,
} from '../../src/engine/segment/string-blocks'
import { ascending, chunks } from '../../src/util/collections'

const RUNS = { seed: 1, numRuns: 200 }

const stringsOf = (...units: string[]) =>
  fc.string({ unit: fc.constantFrom(...units), maxLength: 40, size: 'max' })

test('varints of any size come back', () => {
  const number = fc.oneof(
    fc.maxSafeNat(),
    ...[7, 14, 21, 28, 31, 32, 49].map((bits) =>
      fc.integer({ min: -2, max: 1 }).map((step) => 2 ** bits + step),
    ),
  )
  const property = fc.property(fc.array(number, { maxLength: 100, size: 'max' }), (numbers) => {
    const out = new ByteWriter()
    for (const one of numbers) out.varint(one)
    const reader = new ByteReader(out.written)
    expect([numbers.map(() => reader.varint()), reader.offset]).toEqual([numbers, out.length])
  })
  fc.assert(property, RUNS)
})

// Few letters, so that strings share long prefixes. The two emoji share half of their surrogate pairs.
test.each<[Encoding, string[]]>([
  ['utf8', ['a', '\0', 'é', '東', '😀', '😁']],
  ['latin1', ['\0', 'a', '\xff']],
])('sorted strings in %s come back, each from the block that the index names', (encoding, units) => {
  const string = fc
    .tuple(fc.constantFrom('', units[1].repeat(20)), stringsOf(...units))
    .map((two) => two.join(''))
  const property = fc.property(fc.uniqueArray(string, { maxLength: 100, size: 'max' }), (given) => {
    const [strings, out] = [given.toSorted(), new ByteWriter()]
    const [writer, blocks] = [new BlockWriter(out, encoding), [...chunks(strings, STRINGS_PER_BLOCK)]]
    for (const block of blocks) writer.addBlock(block)
    const end = out.length
    writer.writeIndex()

    const index = new BlockIndex(out.written.subarray(end), encoding)
    const read = blocks.map((_, i) =>
      readStrings(new ByteReader(out.written.subarray(index.offsets[i], index.offsets[i + 1])), encoding),
    )
    expect(read).toEqual(blocks)
    expect(strings.map((one) => index.blockOf(one))).toEqual(
      strings.map((_, i) => Math.floor(i / STRINGS_PER_BLOCK)),
    )
    expect(strings.map((one) => index.firstReaching(one, 0))).toEqual(
      strings.map((_, i) => Math.ceil(i / STRINGS_PER_BLOCK)),
    )
  })
  fc.assert(property, { ...RUNS, numRuns: 60 })
})

test('a block gives exactly its strings within a range, and is read to its end', () => {
  const string = fc.string({ unit: fc.constantFrom('a', 'b', '😀', '😁'), maxLength: 5 })
  const property = fc.property(
    fc.uniqueArray(string, { maxLength: 32, size: 'max' }),
    string,
    string,
    (given, from, to) => {
      const [sorted, out] = [given.toSorted(), new ByteWriter()]
      writeStrings(out, sorted, 'utf8')
      const reader = new ByteReader(out.written)
      const { first, strings } = readStringsBetween(reader, from, to)
      expect(strings).toEqual(sorted.filter((one) => one >= from && one < to))
      expect(sorted.slice(first, first + strings.length)).toEqual(strings)
      if (strings.length > 0) expect(reader.offset).toBe(out.length)
    },
  )
  fc.assert(property, { ...RUNS, numRuns: 1000 })
})

describe('sortable keys', () => {
  const integer = fc
    .oneof(
      fc.bigInt(-(2n ** 63n), 2n ** 64n - 1n),
      ...[0n, 256n, -256n, 2n ** 48n, 2n ** 53n].map((centre) => fc.bigInt(centre - 3n, centre + 3n)),
    )
    .map(String)
  const text = stringsOf('\0', '\x01', '\x02', 'a', 'é', '\uffee', '😀')
  const byNumber = (a: string, b: string) => Math.sign(Number(BigInt(a) - BigInt(b)))
  const byBytes = (a: string, b: string) => Buffer.compare(Buffer.from(a), Buffer.from(b))

  test('come back, whatever their parts look like', () => {
    const lookalike = fc.constantFrom('-0', '007', '1.5', '9'.repeat(20), '9'.repeat(21))
    const uuid = fc
      .tuple(fc.uuid(), fc.nat(36))
      .map(([id, cut]) => id.slice(0, cut) + id.slice(cut).toUpperCase())
    const part = fc.oneof(integer, text, lookalike, uuid, fc.string({ unit: 'binary' }))
    const property = fc.property(fc.array(part, { minLength: 1, maxLength: 4 }), (key) => {
      const stored = Buffer.from(toSortableKey(key), 'latin1')
      expect(fromSortableKey(stored.toString('latin1'))).toEqual(key)
    })
    fc.assert(property, RUNS)
  })

  test.each([
    ['integers', integer, byNumber],
    ['texts', text, byBytes],
    ['UUIDs', fc.uuid(), byBytes],
  ])('of %s sort as their parts do, the first part first', (_, part, compare) => {
    const property = fc.property(part, part, integer, integer, fc.boolean(), (a, other, x, y, areEqual) => {
      const b = areEqual ? a : other
      const order = Math.sign(ascending(toSortableKey([a, x]), toSortableKey([b, y])))
      expect(order).toBe(compare(a, b) || byNumber(x, y))
    })
    fc.assert(property, RUNS)
  })
})
