/*
 * A value as printable ASCII without spaces, whose byte order is the value's own order. Standalone values
 * then compare and sort as plain text, whatever the database's collations and number types.
 *
 *   true → b1     12.5 → n25002125     'a b' → sa!20b     a date → d and its milliseconds as a number
 */

/** A number by its digits, so that none are lost. */
export class Decimal {
  constructor(readonly digits: string) {}
}

export type Scalar = string | boolean | Date | Decimal

// A digit can belong to one group only, so a text that is no number fails in linear time.
const NUMBER = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?\s*$/i
const EXPONENT_BIAS = 5000

export function isNumeric(text: string): boolean {
  return NUMBER.test(text)
}

export function toSortableText(value: Scalar): string {
  if (typeof value === 'boolean') return `b${Number(value)}`
  if (value instanceof Date) return `d${encodeNumber(String(value.getTime()))}`
  if (value instanceof Decimal) return `n${encodeNumber(value.digits)}`
  return `s${value.replace(/[^#-Z\]-}]/gu, escapeCharacter)}`
}

export function fromSortableText(text: string): Scalar {
  const body = text.slice(1)
  if (text[0] === 'b') return body === '1'
  if (text[0] === 'd') return new Date(Number(decodeNumber(body)))
  if (text[0] === 'n') return new Decimal(decodeNumber(body))
  return body.replace(/[![]..|~.{6}/g, (escape) => String.fromCodePoint(parseInt(escape.slice(1), 16)))
}

// Each escape starts with a character that sorts where the original does. None is left that JSON would escape.
function escapeCharacter(character: string): string {
  const hex = character.codePointAt(0)!.toString(16)
  if (character < '#') return `!${hex.padStart(2, '0')}`
  return character < ']' ? `[${hex}` : `~${hex.padStart(6, '0')}`
}

// The sign, the place of the point, then the digits. A negative number has each digit complemented.
function encodeNumber(text: string): string {
  const match = NUMBER.exec(text)
  if (!match) return text === '-Infinity' ? '0' : '3'
  const [, sign, whole, fraction = '', exponent = '0'] = match
  const digits = (whole + fraction).replace(/^0+/, '')
  if (digits === '') return '1'
  const point = digits.length - fraction.length + Number(exponent)
  let end = digits.length
  while (digits[end - 1] === '0') end--
  const magnitude = String(point + EXPONENT_BIAS) + digits.slice(0, end)
  return sign === '-' ? `0${complement(magnitude)}:` : `2${magnitude}`
}

function decodeNumber(text: string): string {
  if (text.length === 1) return ['-Infinity', '0', '', 'Infinity'][Number(text)]
  const negative = text[0] === '0'
  const magnitude = negative ? complement(text.slice(1, -1)) : text.slice(1)
  const point = Number(magnitude.slice(0, 4)) - EXPONENT_BIAS
  const digits = '0'.repeat(Math.max(0, 1 - point)) + magnitude.slice(4).padEnd(point, '0')
  const [whole, fraction] = [digits.slice(0, Math.max(1, point)), digits.slice(Math.max(1, point))]
  return (negative ? '-' : '') + whole + (fraction && `.${fraction}`)
}

function complement(digits: string): string {
  return digits.replace(/\d/g, (digit) => String(9 - Number(digit)))
}
