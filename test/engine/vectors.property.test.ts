import { createHash } from 'node:crypto'
import fc from 'fast-check'
import { Random } from '../../bench/random'
import { BLOCK, dotProducts, sumTables } from '../../src/engine/vectors/kernel'
import { Levels } from '../../src/engine/vectors/levels'
import { Probe, sketchesOf } from '../../src/engine/vectors/sketch'
import { quantise } from '../../src/engine/vectors/vector'
import { Pacer } from '../../src/util/pacer'

const dot = (a: Int8Array, b: Int8Array) => a.reduce((sum, one, i) => sum + one * b[i], 0)
const bytesOf = (random: Random, length: number) => Int8Array.from({ length }, () => random.below(255) - 127)

test('the kernel gives exact dot products, in whatever pieces the vectors come', () =>
  fc.assert(
    fc.property(
      fc.oneof(fc.integer({ min: 1, max: 50 }), fc.constantFrom(384, 16_000)),
      fc.nat(20),
      fc.integer({ min: 1, max: 200_000 }),
      (dimensions, count, pieceLength) => {
        const random = new Random(pieceLength)
        const [query, all] = [bytesOf(random, dimensions), bytesOf(random, count * dimensions)]
        const pieces = Array.from({ length: Math.ceil(all.length / pieceLength) }, (_, i) =>
          new Uint8Array(all.buffer).subarray(i * pieceLength, (i + 1) * pieceLength),
        )
        const expected = Array.from({ length: count }, (_, n) => dot(query, all.subarray(n * dimensions)))
        expect([...dotProducts(query, pieces, count)]).toEqual(expected)
      },
    ),
    { seed: 1, numRuns: 30 },
  ))

test.each([
  [3, 5000],
  [384, 48],
  [16_000, 80],
])('the kernel adds up the tables for %d dimensions', (dimensions, count) => {
  const random = new Random(dimensions)
  const { tables } = new Probe(bytesOf(random, dimensions))
  const [bytes, sums] = [tables.length / 32, new Uint16Array(BLOCK * Math.ceil(count / BLOCK))]
  const blocks = Uint8Array.from({ length: sums.length * bytes }, () => random.below(256))
  sumTables(tables, blocks, sums)

  const expected = Array.from(sums, (_, n) => {
    let sum = 1
    for (let i = 0; i < bytes; i++) {
      const code = blocks[(n - (n % BLOCK)) * bytes + i * BLOCK + (n % BLOCK)]
      sum += tables[32 * i + (code & 15)] + tables[32 * i + 16 + (code >> 4)]
    }
    return sum
  })
  expect([...sums]).toEqual(expected)
})

test.each([
  ['of either sign', 0],
  ['that are all positive', 127],
])('a sketch estimates the cosine as closely as its probe says, for components %s', async (_, offset) => {
  const random = new Random(7)
  const draw = () => quantise(Array.from(bytesOf(random, 384), (one) => one + offset))
  const [query, vectors, levels] = [draw(), Array.from({ length: 800 }, draw), new Uint16Array(800)]
  const probe = new Probe(query)
  sumTables(probe.tables, await sketchesOf(vectors, 384, new Pacer()), levels)

  const cosines = vectors.map((one) => dot(one, query) / Math.sqrt(dot(one, one) * dot(query, query)))
  const shareReaching = (deviations: number) =>
    cosines.filter((cosine, n) => levels[n] >= probe.leastLevelOf(cosine, deviations)).length / cosines.length
  expect(shareReaching(3)).toBeGreaterThan(0.98)
  expect(shareReaching(-3)).toBeLessThan(0.02)
})

test('sketches are stored, so they stay as they are', async () => {
  const vector = Int8Array.from({ length: 300 }, (_, i) => ((i * i) % 255) - 127)
  const sketches = await sketchesOf([vector], 300, new Pacer())
  expect(createHash('sha1').update(sketches).digest('hex')).toBe('2d5bfd836c13eadb6a591035528365b6309410fb')
})

test('levels give the nth highest and those that reach it, whatever was asked before', () =>
  fc.assert(
    fc.property(
      fc.nat(20_000),
      fc.constantFrom(2, 50, 60_000),
      fc.array(fc.tuple(fc.integer({ min: 1, max: 5000 }), fc.integer({ min: 1, max: 40 })), {
        maxLength: 4,
      }),
      (length, range, questions) => {
        const random = new Random(length)
        const all = Uint16Array.from({ length }, () => random.below(range))
        const [levels, sorted] = [new Levels(all), all.toSorted()]
        for (const [n, least] of questions) {
          const level = Math.max(sorted.at(-n) ?? 0, least)
          expect(levels.nthHighest(n, least)).toBe(level)
          expect(levels.reaching(level).join()).toBe([...all.keys()].filter((i) => all[i] >= level).join())
        }
      },
    ),
    { seed: 1, numRuns: 50 },
  ))
