/*
 * Numbers are stored as varints: seven bits in each byte, the lowest first, with the top bit set on all
 * but the last byte. Most of ours are small, and take one byte.
 */

/** A buffer that grows as it is written. */
export class ByteWriter {
  bytes = Buffer.allocUnsafe(1024)
  length = 0

  varint(value: number): void {
    this.reserve(8)
    for (; value > 0x7f; value = Math.floor(value / 0x80)) this.bytes[this.length++] = (value & 0x7f) | 0x80
    this.bytes[this.length++] = value
  }

  int32(value: number): void {
    this.reserve(4)
    this.length = this.bytes.writeInt32LE(value, this.length)
  }

  ascii(text: string): void {
    this.reserve(text.length)
    this.length += this.bytes.write(text, this.length, 'latin1')
  }

  copy(source: Buffer, start: number, end: number): void {
    this.reserve(end - start)
    // For a few bytes a loop is faster than a call into Node.
    if (end - start > 64) this.length += source.copy(this.bytes, this.length, start, end)
    else for (let i = start; i < end; i++) this.bytes[this.length++] = source[i]
  }

  private reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return
    const larger = Buffer.allocUnsafe(2 * (this.length + count))
    this.bytes.copy(larger, 0, 0, this.length)
    this.bytes = larger
  }
}

export class ByteReader {
  constructor(
    public bytes: Buffer,
    public offset: number,
  ) {}

  varint(): number {
    const byte = this.bytes[this.offset++]
    // Kept this short so that it is inlined into every loop.
    return byte < 0x80 ? byte : this.longVarint(byte)
  }

  int32(): number {
    const { bytes, offset } = this
    this.offset += 4
    return bytes[offset] | (bytes[offset + 1] << 8) | (bytes[offset + 2] << 16) | (bytes[offset + 3] << 24)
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
