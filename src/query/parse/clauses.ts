/** A stretch of the query that one piece of syntax governs. */
export interface Clause {
  text: string
  /** Where `text` starts in the query. */
  start: number
  sign: '+' | '-' | ''
  isPhrase: boolean
  /** It ends in a star. */
  isPrefix: boolean
}

const QUOTES = '"“”„‟«»＂'
const QUOTED = `[${QUOTES}]([^${QUOTES}]*)[${QUOTES}]`
// A quote straight after a number or a Latin letter is a unit, as in 27", and opens nothing.
const PIECE = new RegExp(`(?:(?<!\\S)([-+−])|(?<![\\p{N}\\p{sc=Latin}]))${QUOTED}|[^\\s${QUOTES}]+`, 'gu')
const SIGNED = /^[-+−](?=[\p{L}\p{N}\p{Emoji_Presentation}])/u

/** Reads `"a phrase"`, `-excluded`, `+required` and `prefix*`. Whatever is not well formed is plain text. */
export function parseClauses(query: string, syntax: boolean): Clause[] {
  const clauses: Clause[] = []
  let plainFrom = 0
  const addPlain = (end: number): void => {
    const text = query.slice(plainFrom, end)
    if (text.trim()) clauses.push({ text, start: plainFrom, sign: '', isPhrase: false, isPrefix: false })
  }
  for (const match of syntax ? query.matchAll(PIECE) : []) {
    const [piece, signOfPhrase = '', phrase] = match
    const isPhrase = phrase !== undefined
    const startsChunk = match.index === 0 || /\s/.test(query[match.index - 1])
    const written = isPhrase ? signOfPhrase : startsChunk && SIGNED.test(piece) ? piece[0] : ''
    const isPrefix = !isPhrase && piece.endsWith('*')
    if (!isPhrase && !written && !isPrefix) continue
    addPlain(match.index)
    const text = phrase ?? piece.slice(written.length, isPrefix ? -1 : undefined)
    const sign = written === '' || written === '+' ? written : '-'
    clauses.push({ text, start: match.index + written.length + Number(isPhrase), sign, isPhrase, isPrefix })
    plainFrom = match.index + piece.length
  }
  addPlain(query.length)
  return clauses
}
