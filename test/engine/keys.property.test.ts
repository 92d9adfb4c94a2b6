import fc from 'fast-check'
import { addSortableKey, fromSortableKey, toSortableKey } from '../../src/definition/sortable-key'
import { ByteWriter } from '../../src/engine/segment/bytes'
import { placeOfString, readStringAt } from '../../src/engine/segment/key-block'
import { hashOfKey, KeySet } from '../../src/engine/segment/key-set'
import { STRINGS_PER_BLOCK, writeStrings } from '../../src/engine/segment/string-blocks'

const parameters = { seed: 6, numRuns: Number(process.env.PROPERTY_RUNS ?? 100) }
/** Few letters, so that keys share prefixes and one is often the start of another. */
const anyKey = fc
  .array(fc.constantFrom('\0', 'a', '\xff', 'b'.repeat(140)), { minLength: 1, maxLength: 5 })
  .map((pieces) => pieces.join(''))

test('a block gives each of its keys, and finds only those', () => {
  const anyBlock = fc.uniqueArray(anyKey, { minLength: 1, maxLength: STRINGS_PER_BLOCK, size: 'max' })
  const property = fc.property(anyBlock, fc.array(anyKey), (given, others) => {
    const [keys, out] = [given.toSorted(), new ByteWriter()]
    writeStrings(out, keys, 'latin1')
    expect(keys.map((_, place) => readStringAt(out.written, place))).toEqual(keys)
    for (const key of [...keys, ...others]) expect(placeOfString(out.written, key)).toBe(keys.indexOf(key))
  })
  fc.assert(property, parameters)
})

test('a set has the keys that it was given, each once', () => {
  const property = fc.property(
    fc.array(anyKey, { maxLength: 30, size: 'max' }),
    fc.array(anyKey),
    (keys, others) => {
      const set = KeySet.of(keys)
      expect(set.keys()).toEqual([...new Set(keys)])
      for (const key of [...keys, ...others]) expect(set.has(key)).toBe(keys.includes(key))
      for (const key of keys) expect(set.hasHash(hashOfKey(key))).toBe(true)
    },
  )
  fc.assert(property, parameters)
})

test('a set tells keys with one hash apart', () => {
  const byHash = new Map<number, string>()
  for (let n = 0; ; n++) {
    const key = (Math.imul(n, 0x9e3779b1) >>> 0).toString(36) + n
    const other = byHash.get(hashOfKey(key))
    if (other) return expect([KeySet.of([other]).has(key), KeySet.of([other, key]).size]).toEqual([false, 2])
    byHash.set(hashOfKey(key), key)
  }
})

test('a part in the middle of a text gives the key that it gives alone', () => {
  const spoilt = fc
    .tuple(fc.uuid(), fc.nat(35), fc.constantFrom('-', 'F', 'g', '0', 'é'))
    .map(([uuid, place, character]) => uuid.slice(0, place) + character + uuid.slice(place + 1))
  const anyPart = fc.oneof(fc.uuid(), spoilt, fc.bigInt().map(String), fc.stringMatching(/^-?[\da]{0,17}$/))
  const property = fc.property(anyPart, (part) => {
    const set = new KeySet(1)
    addSortableKey(set, `1${part}2`, 1, 1 + part.length)
    expect(set.keys()).toEqual([toSortableKey([part])])
    expect(fromSortableKey(set.keys()[0])).toEqual([part])
  })
  fc.assert(property, parameters)
})
