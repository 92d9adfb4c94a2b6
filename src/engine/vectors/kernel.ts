import { KERNEL_BINARY } from './kernel-binary'

/*
 * Calls the loops of kernel/scan.ts. Their input is copied into the module's memory a chunk at a time, so that memory is
 * small and stays in the processor's cache. No call waits for anything, so all searches can share it.
 */

/** Node's own types leave WebAssembly out. */
declare const WebAssembly: {
  Memory: new (limits: { initial: number }) => { buffer: ArrayBuffer }
  Module: new (binary: Uint8Array) => object
  Instance: new (module: object, imports: object) => { exports: Loops }
}

type Loop = (query: number, input: number, width: number, count: number, out: number) => void
type Loops = Record<'dotProducts' | 'sumTables', Loop>

/** How many sketches are stored and scanned together. */
export const BLOCK = 16

const MEMORY_PAGE = 2 ** 16
/** Where things lie in memory. One page holds a query of the most dimensions, or its tables. */
const [QUERY, INPUT, OUT, END] = [0, 1, 3, 4].map((pages) => pages * MEMORY_PAGE)

let loaded: { loops: Loops; buffer: ArrayBuffer } | undefined

/** Compiled on first use, so that an application without vectors needs no WebAssembly. */
function kernel(): NonNullable<typeof loaded> {
  if (loaded) return loaded
  const memory = new WebAssembly.Memory({ initial: END / MEMORY_PAGE })
  const module = new WebAssembly.Module(Buffer.from(KERNEL_BINARY, 'base64'))
  const { exports } = new WebAssembly.Instance(module, { env: { memory } })
  return (loaded = { loops: exports, buffer: memory.buffer })
}

/** The dot product of `query` with each of `count` vectors of its length, whose bytes come in `pieces` of any size. */
export function dotProducts(query: Int8Array, pieces: Iterable<Uint8Array>, count: number): Int32Array {
  const { loops, buffer } = kernel()
  const dimensions = query.length
  new Int16Array(buffer, QUERY, dimensions + 16).fill(0).set(query)
  const perChunk = Math.min(
    Math.floor((OUT - INPUT) / dimensions),
    (END - OUT) / Int32Array.BYTES_PER_ELEMENT,
  )
  const chunk = new Uint8Array(buffer, INPUT, perChunk * dimensions)
  const products = new Int32Array(count)
  let filled = 0
  let done = 0
  const scan = (): void => {
    const vectors = filled / dimensions
    loops.dotProducts(QUERY, INPUT, dimensions, vectors, OUT)
    products.set(new Int32Array(buffer, OUT, vectors), done)
    done += vectors
    filled = 0
  }
  for (let piece of pieces) {
    while (filled + piece.length > chunk.length) {
      const fitting = chunk.length - filled
      chunk.set(piece.subarray(0, fitting), filled)
      filled += fitting
      piece = piece.subarray(fitting)
      scan()
    }
    chunk.set(piece, filled)
    filled += piece.length
  }
  scan()
  return products
}

/** Fills `sums` with a number above 0 for each sketch of `blocks`. `tables` has 32 values for each byte of a sketch. */
export function sumTables(tables: Uint8Array, blocks: Uint8Array, sums: Uint16Array): void {
  const { loops, buffer } = kernel()
  const bytes = tables.length / 32
  const memory = new Uint8Array(buffer)
  const perChunk = BLOCK * Math.floor((OUT - INPUT) / (BLOCK * bytes))
  memory.set(tables, QUERY)
  for (let done = 0; done * bytes < blocks.length; done += perChunk) {
    const chunk = blocks.subarray(done * bytes, (done + perChunk) * bytes)
    memory.set(chunk, INPUT)
    loops.sumTables(QUERY, INPUT, bytes, chunk.length / bytes / BLOCK, OUT)
    sums.set(new Uint16Array(buffer, OUT, chunk.length / bytes), done)
  }
}
