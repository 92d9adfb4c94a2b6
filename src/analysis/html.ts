import { Tokenizer } from 'htmlparser2'

// Any other tag, known or not, separates words.
const INLINE_TAGS = new Set(
  `a abbr b bdi bdo big cite code data del dfn em font i ins kbd mark nobr q rb ruby s samp small span strike strong
   sub sup time tt u var wbr`.split(/\s+/),
)
const HIDDEN_TAGS = new Set(['script', 'style', 'template'])
// These hold the pronunciation that is printed above a word. Their end tags may be left out.
const RUBY_TEXT_TAGS = new Set(['rp', 'rt', 'rtc'])

const NUMBERS = /^[[(]?(\d{1,3}(?:[,–-] ?\d{1,3}){0,9})[\])]?$/
const ZERO_WIDTH_SPACE = '\u200B'
const SUPERSCRIPT_DIGITS = '⁰¹²³⁴⁵⁶⁷⁸⁹'

/** The text that a reader of `html` sees, with entities decoded and white space collapsed. */
export function htmlToText(html: string): string {
  const pieces: string[] = []
  let hiddenBy: string | undefined
  let isInRubyText = false
  /** How many pieces there were at the latest `<sup>` that is still open. */
  let superscriptStart: number | undefined
  const add = (text: string): void => {
    if (!hiddenBy && !isInRubyText) pieces.push(text)
  }
  const onTag = (start: number, end: number, opens: boolean): void => {
    const name = html.slice(start, end).toLowerCase()
    if (opens && HIDDEN_TAGS.has(name)) hiddenBy ??= name
    if (!opens && name === hiddenBy) hiddenBy = undefined
    if (name === 'sup') {
      if (!opens && superscriptStart) setOffSuperscript(pieces, superscriptStart)
      superscriptStart = opens ? pieces.length : undefined
    }
    if (RUBY_TEXT_TAGS.has(name)) isInRubyText = opens
    else if (name === 'rb' || name === 'ruby') isInRubyText = false
    else if (!INLINE_TAGS.has(name)) {
      isInRubyText = false
      add(name === 'br' ? '\n' : ' ')
    }
  }
  const ignore = (): void => {}
  // The tokenizer alone: the parser keeps a stack of open tags, which is quadratic on deep nesting.
  const tokenizer = new Tokenizer(
    { decodeEntities: true },
    {
      ontext: (start, end) => add(html.slice(start, end)),
      ontextentity: (codePoint) => add(String.fromCodePoint(codePoint)),
      onopentagname: (start, end) => onTag(start, end, true),
      onclosetag: (start, end) => onTag(start, end, false),
      onattribdata: ignore,
      onattribentity: ignore,
      onattribend: ignore,
      onattribname: ignore,
      oncdata: ignore,
      oncomment: ignore,
      ondeclaration: ignore,
      onend: ignore,
      onopentagend: ignore,
      onprocessinginstruction: ignore,
      onselfclosingtag: ignore,
    },
  )
  tokenizer.write(html)
  tokenizer.end()
  return collapseWhiteSpace(pieces.join('')).trim()
}

/** A line break stays only after a hyphen, where it may be in the middle of a word. */
function collapseWhiteSpace(text: string): string {
  return text.replace(/\s{2,}|[^\S ]/g, (gap, start: number) =>
    /[-‐‑\u00AD]/.test(text.charAt(start - 1)) && gap.includes('\n') ? '\n' : ' ',
  )
}

/**
 * Keeps the superscript in the pieces from `start` on from becoming the end of the word before it. Numbers are written
 * in raised digits, so that the tokenizer can tell a footnote's mark from a power as it does in plain text.
 */
function setOffSuperscript(pieces: string[], start: number): void {
  const [before, raised] = [pieces[start - 1].slice(-3), pieces.slice(start).join('')]
  const numbers = /\S$/.test(before) && NUMBERS.exec(raised)?.[1]
  if (numbers)
    pieces.splice(
      start,
      Infinity,
      numbers.replace(/\d/g, (digit) => SUPERSCRIPT_DIGITS[Number(digit)]),
    )
  // Letters do end a shorter word or a number, as in Mme and 1st.
  else if (/\p{L}{3}/u.test(before) && /^\p{L}/u.test(raised)) pieces.splice(start, 0, ZERO_WIDTH_SPACE)
}
