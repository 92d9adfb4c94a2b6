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
      if (!opens && superscriptStart) raiseNumbers(pieces, superscriptStart)
      superscriptStart = opens ? pieces.length : undefined
    }
    if (RUBY_TEXT_TAGS.has(name)) isInRubyText = opens
    else if (name === 'rb' || name === 'ruby') isInRubyText = false
    else if (!INLINE_TAGS.has(name)) {
      isInRubyText = false
      add(' ')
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
  return pieces.join('').replace(/\s+/g, ' ').trim()
}

/**
 * If the pieces from `start` on are numbers straight after other text, writes them in raised digits. The tokenizer can
 * then tell a footnote's mark from a power, as it does in plain text.
 */
function raiseNumbers(pieces: string[], start: number): void {
  const numbers = /\S$/.test(pieces[start - 1].slice(-1)) && NUMBERS.exec(pieces.slice(start).join(''))
  if (numbers)
    pieces.splice(
      start,
      Infinity,
      numbers[1].replace(/\d/g, (digit) => SUPERSCRIPT_DIGITS[Number(digit)]),
    )
}
