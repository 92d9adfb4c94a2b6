import { UnitList } from '../engine/segment/bytes'
import { tokenOf } from '../engine/segment/document'
import { MAX_SPAN } from '../engine/segment/shapes'
import { FIRST_FIELD_DIGIT, PASSAGE, WORD } from '../engine/segment/words'
import { entryOf } from '../util/collections'

/*
 * Formats 1 and 2 kept a document's words in two strings. Terms are lower case, so capitals could be the syntax.
 *
 *   title "Running dogs", body "Run!"
 *   stems  ArunAdogABrunB     each word between its field's letter, and two letters between passages
 *   forms  Aning→AAs          for each stem in order of appearance, the terms of its words: the letter says how much
 *                             of the stem to drop, and a tab (→) that the term of one more word follows. The last
 *                             term stands for all later words too
 *
 * An alias follows the words that it covers, and starts with a control character for their number + 1.
 */

export const FIELD_LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZАБВГДЕЖЗИЙКЛМНОПРСТУФ'
const DROP_ALL = 25

/** The same words as a pending row has them now. */
export function convertWords(stems: string, forms: string): string {
  const text = new UnitList()
  let isInPassage = false
  const formsOfStem = /[A-Z][^A-Z\t]*(?:\t[A-Z][^A-Z\t]*)*/y
  /** For each stem, the forms of its words that are still to come, the next one last. */
  const remaining = new Map<string, string[]>()
  for (const [, letter, item] of stems.matchAll(/([A-ZА-Ф])([^A-ZА-Ф]*)/g)) {
    if (item === '') {
      isInPassage = false
      continue
    }
    const covered = item.charCodeAt(0) - 1
    const stem = covered <= MAX_SPAN ? item.slice(1) : item
    const own = entryOf(remaining, stem, () => (formsOfStem.exec(forms)?.[0] ?? 'A').split('\t').reverse())
    const form = own.length > 1 ? own.pop()! : own[0]
    const dropped = FIELD_LETTERS.indexOf(form[0])
    const term = (dropped === DROP_ALL ? '' : stem.slice(0, stem.length - dropped)) + form.slice(1)
    if (covered > MAX_SPAN && !isInPassage) {
      text.text(String.fromCharCode(PASSAGE, FIRST_FIELD_DIGIT + FIELD_LETTERS.indexOf(letter)))
      isInPassage = true
    }
    if (isInPassage)
      text.text(String.fromCharCode(covered > MAX_SPAN ? WORD : 1 + covered) + tokenOf({ term, stem }))
  }
  return text.toString()
}
