import { entryOf } from '../../util/collections'
import type { Numbering } from '../../util/numbering'
import { IntList, UnitList } from './bytes'
import { MAX_SPAN } from './shapes'

/*
 * A document's words are a row of items in one array or one string, because a text may have millions and an object for
 * each would not fit the heap. Each item starts with a mark:
 *
 *   PASSAGE, a field           starts a field's text, or one item if the field is a list
 *   WORD, a token              takes the next position
 *   1 + covered, a token       is an alias for the `covered` words before it, as "email" is for "e-mail"
 *
 * A pending row stores them as text. There a mark is a control character, which no token can hold, and a field is a digit.
 */
export const WORD = MAX_SPAN + 2
export const PASSAGE = WORD + 1
export const FIRST_FIELD_DIGIT = 0x30

export const MARK_BITS = 4
export const MARK_MASK = 2 ** MARK_BITS - 1

/** For each token of a numbering, a hash that is the same in every process. */
const tokenHashes = new WeakMap<Numbering, IntList>()

/** A document's words with their tokens as numbers, so that a bulk load need not spell each out and look it up again. */
export class NumberedWords {
  constructor(
    /** Each has its mark in the lowest bits, and its field or the number of its token above them. */
    readonly items: Int32Array,
    readonly tokens: Numbering,
    /** About that of their text. */
    readonly length: number,
  ) {}

  /** Does not depend on the tokens' numbers. Segments store it, so it is part of the format. */
  get digest(): number {
    const { items } = this
    const hashes = hashesOf(this.tokens)
    let digest = 0
    for (let i = 0; i < items.length; i++) {
      const mark = items[i] & MARK_MASK
      const number = items[i] >>> MARK_BITS
      digest = mixed(digest, mark === PASSAGE ? number : hashes[number]) ^ mark
    }
    return digest >>> 0
  }

  /** Their text. */
  toString(): string {
    const { items, tokens } = this
    const text = new UnitList()
    for (let i = 0; i < items.length; i++) {
      const mark = items[i] & MARK_MASK
      const number = items[i] >>> MARK_BITS
      text.push(mark)
      if (mark === PASSAGE) text.push(FIRST_FIELD_DIGIT + number)
      else text.copy(tokens.units, tokens.startOf(number), tokens.startOf(number + 1))
    }
    return text.toString()
  }
}

function hashesOf(tokens: Numbering): Int32Array {
  const hashes = entryOf(tokenHashes, tokens, () => new IntList())
  while (hashes.length < tokens.size) {
    const { units } = tokens
    let hash = 1
    for (let i = tokens.startOf(hashes.length), end = tokens.startOf(hashes.length + 1); i < end; i++)
      hash = mixed(hash, units[i])
    hashes.push(hash)
  }
  return hashes.items
}

function mixed(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x85ebca6b)
  return product ^ (product >>> 15)
}
