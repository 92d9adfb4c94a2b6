import { enlarged, roomFor } from '../../util/array-room'
import { copyUnits } from '../../util/code-units'

/*
 * Numbers are stored as varints: seven bits in each byte, the lowest first, with the top bit set on all
 * but the last byte. Most of ours are small, and take one byte.
 */

/** Room that is never written takes no memory, but each outgrown array does until it is collected. So they grow fast. */
const GROWTH = 4

export function varintLength(value: number): number {
  return value < 0x80 ? 1 : Math.ceil((32 - Math.clz32(value)) / 7)
}

/** A buffer that grows as it is written. */
export class ByteWriter {
  bytes: Buffer
  length = 0

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(roomFor(capacity))
  }

  varint(value: number): void {
    this.reserve(8)
    for (; value > 0x7f; value = Math.floor(value / 0x80)) this.bytes[this.length++] = (value & 0x7f) | 0x80
    this.bytes[this.length++] = value
  }

  /** The text's length in bytes, and then the text. */
  text(text: string, encoding: BufferEncoding): void {
    const length = Buffer.byteLength(text, encoding)
    this.varint(length)
    this.reserve(length)
    this.length += this.bytes.write(text, this.length, encoding)
  }

  copy(source: Uint8Array, start = 0, end = source.length): void {
    this.reserve(end - start)
    // For a few bytes a loop is faster than a call into Node.
    if (end - start > 64) this.bytes.set(source.subarray(start, end), this.length)
    else for (let i = start, to = this.length; i < end; i++) this.bytes[to++] = source[i]
    this.length += end - start
  }

  /** What has been written. It shares the writer's memory. */
  get written(): Buffer {
    return this.bytes.subarray(0, this.length)
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return
    const larger = Buffer.allocUnsafe(roomFor(GROWTH * (this.length + count)))
    this.bytes.copy(larger, 0, 0, this.length)
    this.bytes = larger
  }
}

export const NO_BYTES: Buffer = Buffer.alloc(0)

export class ByteReader {
  constructor(
    public bytes: Buffer = NO_BYTES,
    public offset = 0,
  ) {}

  moveTo(bytes: Buffer, offset: number): void {
    this.bytes = bytes
    this.offset = offset
  }

  varint(): number {
    const byte = this.bytes[this.offset++]
    // Kept this short so that it is inlined into every loop.
    return byte < 0x80 ? byte : this.longVarint(byte)
  }

  text(encoding: BufferEncoding): string {
    const length = this.varint()
    return this.bytes.toString(encoding, this.offset, (this.offset += length))
  }

  private longVarint(first: number): number {
    let byte = this.bytes[this.offset++]
    let value = (first & 0x7f) | ((byte & 0x7f) << 7)
    for (let scale = 0x4000; byte > 0x7f; scale *= 0x80) {
      byte = this.bytes[this.offset++]
      value += (byte & 0x7f) * scale
    }
    return value
  }
}

/** A list of 32-bit integers that grows as it is written. Unlike an array, it stays off the JavaScript heap. */
export class IntList {
  items = new Int32Array(16)
  length = 0

  push(value: number): void {
    if (this.length === this.items.length) this.items = enlarged(this.items, GROWTH * this.length)
    this.items[this.length++] = value
  }

  /** What has been pushed. It shares the list's memory. */
  get written(): Int32Array {
    return this.items.subarray(0, this.length)
  }
}

/** The same for 16 bits, such as the UTF-16 code units of a text. */
export class UnitList {
  items = new Uint16Array(16)
  length = 0

  push(unit: number): void {
    this.reserve(1)[this.length++] = unit
  }

  text(text: string): void {
    const { length } = text
    copyUnits(text, this.reserve(length), this.length)
    this.length += length
  }

  copy(source: Uint16Array, start: number, end: number): void {
    const items = this.reserve(end - start)
    for (let i = start, to = this.length; i < end; i++) items[to++] = source[i]
    this.length += end - start
  }

  toString(): string {
    return Buffer.from(this.items.buffer, 0, 2 * this.length).toString('utf16le')
  }

  private reserve(count: number): Uint16Array {
    if (this.length + count > this.items.length)
      this.items = enlarged(this.items, GROWTH * (this.length + count))
    return this.items
  }
}
