import { createHash } from 'node:crypto'
import { entryOf } from '../../util/collections'

/*
 * A rotation keeps every angle. After a random one, all components of any model's vectors are about equally large, so
 * each one's sign says equally much. This one shuffles the components, flips some, and mixes each group of 32 by a
 * Hadamard transform, in three rounds. It is part of the stored format: it uses only integers and a fixed seed.
 */

const [ROUNDS, GROUP] = [3, 32]
/** Shorter vectors are padded with zeros first, because fewer signs tell too little. */
const LEAST_WIDTH = 256

interface Round {
  sources: Uint16Array
  signs: Int8Array
}

const roundsByWidth = new Map<number, Round[]>()

/** How many components a vector of so many dimensions has after the rotation. */
export function widthOf(dimensions: number): number {
  return Math.max(LEAST_WIDTH, GROUP * Math.ceil(dimensions / GROUP))
}

/** Gives what rotates a vector. That also scales it, and each result is overwritten by the next. */
export function rotationFor(dimensions: number): (vector: Int8Array) => Int32Array {
  const width = widthOf(dimensions)
  const rounds = entryOf(roundsByWidth, width, () =>
    Array.from({ length: ROUNDS }, (_, n) => roundOf(width, n)),
  )
  const arrays = [new Int32Array(width), new Int32Array(width)]
  return (vector) => {
    arrays[0].fill(0, dimensions).set(vector)
    for (let n = 0; n < ROUNDS; n++) mix(rounds[n], arrays[n % 2], arrays[1 - (n % 2)])
    return arrays[ROUNDS % 2]
  }
}

function mix({ sources, signs }: Round, from: Int32Array, to: Int32Array): void {
  for (let i = 0; i < to.length; i++) to[i] = signs[i] * from[sources[i]]
  for (let half = 1; half < GROUP; half *= 2) {
    for (let start = 0; start < to.length; start += 2 * half) {
      for (let i = start; i < start + half; i++) {
        const a = to[i]
        const b = to[i + half]
        to[i] = a + b
        to[i + half] = a - b
      }
    }
  }
}

function roundOf(width: number, round: number): Round {
  const random = createHash('shake256', { outputLength: 4 * width })
    .update(`rotation ${round}`)
    .digest()
  const draws = Array.from({ length: width }, (_, i) => random.readUInt32LE(4 * i))
  return {
    sources: Uint16Array.from([...draws.keys()].sort((a, b) => (draws[a] >>> 1) - (draws[b] >>> 1))),
    signs: Int8Array.from(draws, (draw) => (draw % 2 === 0 ? 1 : -1)),
  }
}
