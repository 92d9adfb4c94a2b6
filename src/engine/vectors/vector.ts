/**
 * The index keeps 8 bits of each component. A cosine needs only the direction, so the largest component becomes ±127.
 * The components must be finite, and not all 0.
 */
export function quantise(components: ArrayLike<number>): Int8Array {
  let largest = 0
  for (let i = 0; i < components.length; i++) largest = Math.max(largest, Math.abs(components[i]))
  const vector = new Int8Array(components.length)
  for (let i = 0; i < vector.length; i++) {
    const scaled = 127 * (components[i] / largest)
    vector[i] = scaled < 0 ? scaled - 0.5 : scaled + 0.5
  }
  return vector
}

export function squaredLengthOf(vector: Int8Array): number {
  let sum = 0
  for (let i = 0; i < vector.length; i++) sum += vector[i] * vector[i]
  return sum
}

/** A document holds its vectors as text, like its other values. */
export function encodeVector({ buffer, byteOffset, length }: Int8Array): string {
  return Buffer.from(buffer, byteOffset, length).toString('base64')
}

export function decodeVector(text: string): Int8Array {
  return new Int8Array(Buffer.from(text, 'base64'))
}
