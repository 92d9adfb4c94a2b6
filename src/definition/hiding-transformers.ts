import { inspect } from 'node:util'
import { kindOf } from '../typeorm/column-kind'
import { transformedTo, type ColumnMetadata } from '../typeorm/metadata'
import { textsIn } from './search-field'
import { isNumeric } from './sortable-text'

/*
 * A transformer does not say what it is for, so it is tried out. It hides words if they cannot be read in what it
 * gives the database, as after encryption, hashing or encoding.
 */

/**
 * Test words. The letters of each are distinct and sorted, so they survive a transformer that sorts a text or removes
 * its duplicates.
 */
const PROBES = ['almost', 'chintz']

/** Shorter than any usual hash or ciphertext. */
const SHORTEST_CIPHERTEXT = 16
const UNBROKEN_RUN = /[\w+/=-]+/g
const WORD = /\p{L}+/gu

/** A column for numbers or times has no room for hidden words, and a key is stored as the database has it. */
export function mayHideWords(column: ColumnMetadata): boolean {
  const isKey = column.isPrimary || column.referencedColumn !== undefined
  return column.transformer !== undefined && !isKey && ['other', 'binary'].includes(kindOf(column))
}

/**
 * Whether the transformer hides a made-up word, at the properties `inside` the column's value if there are any.
 * False also if it takes none of the made-up values, as one for a class of the application's may not.
 */
export function hidesProbes(column: ColumnMetadata, inside: readonly string[] = []): boolean {
  const nested = (word: string): unknown =>
    inside.reduceRight((value: unknown, property) => ({ [property]: value }), word)
  const shapes = [(word: string) => word, (word: string) => [word], (word: string) => ({ text: word })]
  const verdict = inside.length > 0 ? verdictOn(column, nested) : undefined
  return verdict ?? shapes.some((shape) => verdictOn(column, shape))
}

/** Whether the transformer hides a made-up vector. Then a change of its first component also changes how it ends. */
export function hidesVectors(column: ColumnMetadata, dimensions: number): boolean {
  const rest = Array.from({ length: dimensions - 1 }, (_, i) => (i % 8) / 8)
  const [first, second] = [1, -1].map((sign) => storedFormOf(column, [sign, ...rest])?.text)
  if (first === undefined || second === undefined || first.length < 4 * SHORTEST_CIPHERTEXT) return false
  return !first.includes(second.slice(-2 * SHORTEST_CIPHERTEXT, -SHORTEST_CIPHERTEXT))
}

/** Whether the transformer turns the column's real `value` into ciphertext, in which a word of `part` is missing. */
export function hidesValue(column: ColumnMetadata, value: unknown, part: unknown = value): boolean {
  const words = textsIn(part).flatMap((text) =>
    isNumeric(text) ? [] : (text.toLowerCase().match(WORD) ?? []),
  )
  const stored = words.length > 0 ? storedFormOf(column, value) : undefined
  if (!stored) return false
  const readable = new Set(stored.text.toLowerCase().match(WORD))
  if (words.every((word) => readable.has(word))) return false
  // A missing word alone proves nothing: it may be a default, or the name of a code.
  if (stored.isBinary) return stored.text.length >= SHORTEST_CIPHERTEXT
  const given = inspect(value, { depth: null, maxArrayLength: null, maxStringLength: null })
  const givenWords = new Set(given.toLowerCase().match(WORD))
  const isGiven = (word: string): boolean => word.length > 2 && givenWords.has(word)
  return (stored.text.toLowerCase().match(UNBROKEN_RUN) ?? []).some(
    (run) => run.length >= SHORTEST_CIPHERTEXT && run.match(WORD)?.some(isGiven) === false,
  )
}

/** Undefined if the transformer throws for values of this shape, or if its result does not depend on their words. */
function verdictOn(column: ColumnMetadata, shape: (word: string) => unknown): boolean | undefined {
  const [first, second] = PROBES.map((word) => storedFormOf(column, shape(word))?.text)
  if (first === undefined || second === undefined || first === second) return undefined
  const letters = first.toLowerCase().replace(/[^a-z]/g, '')
  const isCutShort = letters !== '' && PROBES[0].startsWith(letters) && first.length < PROBES[0].length
  return !letters.includes(PROBES[0]) && !isCutShort
}

function storedFormOf(
  column: ColumnMetadata,
  value: unknown,
): { text: string; isBinary: boolean } | undefined {
  try {
    const stored = transformedTo(column, value)
    if (stored instanceof Uint8Array) return { text: Buffer.from(stored).toString(), isBinary: true }
    // Nobody else will catch the error of an asynchronous transformer.
    Promise.resolve(stored).catch(() => undefined)
    return { text: typeof stored === 'string' ? stored : (JSON.stringify(stored) ?? ''), isBinary: false }
  } catch {
    return undefined
  }
}
