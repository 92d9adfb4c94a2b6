const MIB = 2 ** 20

/**
 * How many bytes to allocate for an array that needs that many. glibc is sure to give a freed block back to the system
 * only from 32 MiB on. The arrays of a full segment are smaller, and would leave a bulk load with 100 MB of holes.
 */
export function roomFor(bytes: number): number {
  return bytes <= 4 * MIB ? bytes : Math.max(bytes, 32 * MIB)
}

/** A copy of `array` with at least that length, filled up with zeros. */
export function enlarged<Numbers extends Int32Array | Uint16Array>(array: Numbers, length: number): Numbers {
  const { BYTES_PER_ELEMENT: width } = array
  const larger = new (array.constructor as new (length: number) => Numbers)(roomFor(length * width) / width)
  larger.set(array)
  return larger
}
