import { chunks, maxOf, sumOf } from '../../util/collections'
import { ByteReader, ByteWriter } from './bytes'
import type { Part } from './segment-files'
import { readStrings, STRINGS_PER_BLOCK, writeStrings } from './string-blocks'

/*
 * A column has one value for each document of a segment, which is found by the document's number.
 */

export type Numbers = Uint8Array | Uint16Array | Uint32Array

/** What a decoded string takes in memory beside its characters. */
const BYTES_PER_STRING = 32

/** As the narrowest kind of array that holds them all. A reader tells the width from the length. */
export function writeNumbers(out: ByteWriter, numbers: readonly number[]): void {
  const most = maxOf(numbers, (number) => number)
  const array = new (most < 2 ** 8 ? Uint8Array : most < 2 ** 16 ? Uint16Array : Uint32Array)(numbers)
  out.copy(new Uint8Array(array.buffer))
}

function readNumbers(bytes: Buffer, count: number): Numbers {
  const { buffer } = new Uint8Array(bytes)
  return new (bytes.length === count ? Uint8Array : bytes.length === 2 * count ? Uint16Array : Uint32Array)(
    buffer,
  )
}

export function numberColumn(section: string): Part<Numbers> {
  return {
    section,
    decode: (bytes, { documents }) => readNumbers(bytes, documents),
    sizeOf: ({ byteLength }) => byteLength,
  }
}

const lengthColumns: Part<Numbers>[] = []

/** The number of words in a search field. */
export const lengthColumn = (field: number): Part<Numbers> =>
  (lengthColumns[field] ??= numberColumn(`length${field}`))

/** Each document's `digestOf`. */
export const DIGESTS = numberColumn('digests')

/**
 * A column of texts. It stores each distinct text once, in sorted order, and for each document the code of its text.
 * So a filter is asked about each value only once, and a facet counts codes. '' stands for null.
 */
export class ValueColumn {
  readonly codes: Numbers
  /** How many distinct values there are. */
  readonly size: number
  readonly memory: number
  private readonly texts: Buffer
  private readonly starts: Int32Array
  private readonly blocks: (string[] | undefined)[]

  constructor(bytes: Buffer, documents: number) {
    const reader = new ByteReader(bytes)
    this.size = reader.varint()
    const characters = reader.varint()
    this.starts = new Int32Array(Math.ceil(this.size / STRINGS_PER_BLOCK) + 1)
    for (let i = 1; i < this.starts.length; i++) this.starts[i] = this.starts[i - 1] + reader.varint()
    const end = reader.offset + this.starts.at(-1)!
    this.texts = Buffer.from(new Uint8Array(bytes.subarray(reader.offset, end)).buffer)
    this.codes = readNumbers(bytes.subarray(end), documents)
    this.blocks = new Array<undefined>(this.starts.length - 1).fill(undefined)
    this.memory = bytes.length + characters + BYTES_PER_STRING * this.size
  }

  valueOf(code: number): string | null {
    const block = Math.floor(code / STRINGS_PER_BLOCK)
    return (this.blocks[block] ??= this.readBlock(block))[code % STRINGS_PER_BLOCK] || null
  }

  /** Visits each value but null, and keeps none of them in memory. */
  forEachValue(visit: (value: string, code: number) => void): void {
    for (let block = 0; block < this.blocks.length; block++)
      this.readBlock(block).forEach((value, i) => value && visit(value, block * STRINGS_PER_BLOCK + i))
  }

  private readBlock(block: number): string[] {
    return readStrings(new ByteReader(this.texts, this.starts[block]), 'utf8')
  }
}

export function writeValues(out: ByteWriter, values: readonly (string | null)[]): void {
  const distinct = [...new Set(values)].map((value) => value ?? '').sort()
  const codes = new Map(distinct.map((value, code) => [value, code]))
  const texts = new ByteWriter()
  out.varint(distinct.length)
  out.varint(sumOf(distinct, ({ length }) => length))
  for (const block of chunks(distinct, STRINGS_PER_BLOCK)) {
    const start = texts.length
    writeStrings(texts, block, 'utf8')
    out.varint(texts.length - start)
  }
  out.copy(texts.written)
  writeNumbers(
    out,
    values.map((value) => codes.get(value ?? '')!),
  )
}

function valuesIn(section: string): Part<ValueColumn> {
  return {
    section,
    decode: (bytes, { documents }) => new ValueColumn(bytes, documents),
    sizeOf: ({ memory }) => memory,
  }
}

/** The values of a standalone field. */
export const valueColumn = (field: number): Part<ValueColumn> => valuesIn(`values${field}`)

/** The partitions of a segment in sorted order, and the document at which each starts. The last start is the end. */
export interface Partitions {
  names: readonly string[]
  starts: Int32Array
}

/** `partitions` has that of each document, in their order. */
export function writePartitions(out: ByteWriter, partitions: readonly string[]): void {
  const ends = partitions.flatMap((name, i) => (name === partitions[i + 1] ? [] : i + 1))
  writeStrings(
    out,
    ends.map((end) => partitions[end - 1]),
    'utf8',
  )
  ends.forEach((end, i) => out.varint(end - (ends[i - 1] ?? 0)))
}

export const PARTITIONS: Part<Partitions> = {
  section: 'partitions',
  decode(bytes) {
    const reader = new ByteReader(bytes)
    const names = readStrings(reader, 'utf8')
    const starts = new Int32Array(names.length + 1)
    for (let i = 1; i < starts.length; i++) starts[i] = starts[i - 1] + reader.varint()
    return { names, starts }
  },
  sizeOf: ({ names }) => 2 * BYTES_PER_STRING * names.length,
}
