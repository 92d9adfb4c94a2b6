import { createHash } from 'node:crypto'

/** Stands in for the manual's model, whose weights are no dependency: texts are near if they share words. */
export function embed(text: string): Promise<number[]> {
  const vector = Array<number>(384).fill(0)
  for (const word of text.toLowerCase().split(' '))
    vector[createHash('sha256').update(word).digest().readUInt16LE() % vector.length]++
  return Promise.resolve(vector)
}
