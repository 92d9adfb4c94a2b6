// AssemblyScript. `npm run build` compiles it to WebAssembly, which src/engine/vectors/kernel.ts calls.
// Every `usize` is an address in the module's memory.

/**
 * Writes the dot product of the query with each of `count` vectors, as 32-bit integers. The vectors have 8 bits for each
 * component, and follow each other without a gap. The query has 16 bits, and is padded with zeros to a multiple of 16
 * components. So it does no harm that the last step reads on into the next vector.
 */
export function dotProducts(query: usize, vectors: usize, dimensions: u32, count: u32, out: usize): void {
  for (let n: u32 = 0; n < count; n++, vectors += dimensions) {
    let sums = i32x4.splat(0)
    for (let i: u32 = 0; i < dimensions; i += 16) {
      const low = i32x4.dot_i16x8_s(v128.load8x8_s(vectors + i), v128.load(query + 2 * i))
      const high = i32x4.dot_i16x8_s(v128.load8x8_s(vectors + i, 8), v128.load(query + 2 * i, 16))
      sums = i32x4.add(sums, i32x4.add(low, high))
    }
    const first = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1)
    store<i32>(out + 4 * n, first + i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3))
  }
}

/**
 * For each sketch of `bytes` bytes, adds up what `tables` say of its half bytes, and writes 1 + that sum in 16 bits. A
 * block holds 16 sketches: their first bytes, then their second ones, and so on. Each half byte has a table of 16 values
 * below 128, so one shuffle looks it up for the whole block.
 */
export function sumTables(tables: usize, sketches: usize, bytes: u32, blocks: u32, out: usize): void {
  const lowHalves = i8x16.splat(15)
  for (let block: u32 = 0; block < blocks; block++, out += 32) {
    // A lane of 16 bits holds two sketches. `both` overflows freely, as the odd ones' share is taken out afterwards.
    let both = i16x8.splat(0x0101)
    let odd = i16x8.splat(1)
    for (let table = tables, end = sketches + 16 * bytes; sketches < end; sketches += 16, table += 32) {
      const codes = v128.load(sketches)
      const low = i8x16.swizzle(v128.load(table), v128.and(codes, lowHalves))
      const high = i8x16.swizzle(v128.load(table, 16), v128.and(i16x8.shr_u(codes, 4), lowHalves))
      const values = i8x16.add(low, high)
      both = i16x8.add(both, values)
      odd = i16x8.add(odd, i16x8.shr_u(values, 8))
    }
    const even = i16x8.sub(both, i16x8.shl(odd, 8))
    v128.store(out, i16x8.shuffle(even, odd, 0, 8, 1, 9, 2, 10, 3, 11))
    v128.store(out, i16x8.shuffle(even, odd, 4, 12, 5, 13, 6, 14, 7, 15), 16)
  }
}
