import { memoized } from '../util/once'

/**
 * How a database spells the parts of SQL in which a colon, a bracket or a keyword means nothing. A part that can be
 * opened again and again without being closed runs to the end, or each opening would search all the rest.
 */
export interface SqlSyntax {
  literal: RegExp
  quotedName: RegExp
  comment: RegExp
}

/** Text to put in place of the characters from `start` up to `end`. */
export interface Edit {
  start: number
  end: number
  text: string
}

export interface Token extends Edit {
  /** How many brackets are open around it. A bracket is outside itself. */
  depth: number
  /** A name without its quotes. */
  name?: string
  isQuoted: boolean
  /** In capitals, if it is a bare word that follows no dot. Otherwise empty. */
  keyword: string
}

const patternFor = memoized(({ literal, quotedName, comment }: SqlSyntax): RegExp => {
  const parameter = /::|:(?:\.\.\.)?[\w.]+/
  const word = /[A-Za-z_\u0080-\uffff][\w$\u0080-\uffff]*/
  const named = `(?<comment>${comment.source})|(?<quoted>${quotedName.source})|(?<word>${word.source})`
  return new RegExp(`${literal.source}|${named}|${parameter.source}|\\d+|\\S`, 'g')
})

/** SQL cut into tokens, because TypeORM hands it over only as text. It knows brackets, but no grammar. */
export class SqlText {
  readonly tokens: Token[] = []
  readonly comments: Edit[] = []

  constructor(
    readonly text: string,
    readonly syntax: SqlSyntax,
  ) {
    let depth = 0
    for (const { 0: found, index: start, groups } of text.matchAll(patternFor(syntax))) {
      const { comment, quoted, word } = groups as Partial<Record<string, string>>
      const end = start + found.length
      if (comment) {
        this.comments.push({ start, end, text: found })
        continue
      }
      if (found === ')') depth--
      const keyword = word && this.tokens.at(-1)?.text !== '.' ? word.toUpperCase() : ''
      const name = quoted ? unquote(quoted) : word
      this.tokens.push({ start, end, text: found, depth, name, isQuoted: Boolean(quoted), keyword })
      if (found === '(') depth++
    }
  }

  /** The position of the first of `keywords` outside all brackets, or -1. */
  find(...keywords: string[]): number {
    return this.tokens.findIndex(({ depth, keyword }) => depth === 0 && keywords.includes(keyword))
  }

  /** The position of the bracket that closes the one at `open`. */
  closing(open: number): number {
    let position = open + 1
    while (position < this.tokens.length - 1 && this.tokens[position].depth > this.tokens[open].depth)
      position++
    return position
  }

  /** The tokens of each statement. The body of a routine or a trigger is part of the statement that creates it. */
  statements(): Token[][] {
    const found: Token[][] = [[]]
    let isInBody = false
    for (const [i, token] of this.tokens.entries()) {
      const current = found.at(-1)!
      if (token.text === ';' && token.depth <= 0 && !isInBody) found.push([])
      else current.push(token)
      if (token.keyword === 'BEGIN' && token.depth === 0) isInBody ||= createsRoutine(current)
      const before = this.tokens[i - 1]
      if (token.keyword === 'END' && (before?.text === ';' || before?.keyword === 'ATOMIC')) isInBody = false
    }
    return found.filter((statement) => statement.length > 0)
  }

  /** The tokens inside each outermost `(SELECT ...)`. */
  subqueries(): Token[][] {
    const found: Token[][] = []
    for (let i = 0; i < this.tokens.length; i++) {
      if (this.tokens[i].text !== '(' || this.tokens[i + 1]?.keyword !== 'SELECT') continue
      found.push(this.tokens.slice(i + 1, (i = this.closing(i))))
    }
    return found
  }

  /** The text after `edits`, which must not overlap. */
  edit(edits: readonly Edit[]): string {
    let result = ''
    let copiedUpTo = 0
    for (const { start, end, text } of edits.toSorted((a, b) => a.start - b.start)) {
      result += this.text.slice(copiedUpTo, start) + text
      copiedUpTo = end
    }
    return result + this.text.slice(copiedUpTo)
  }
}

export function insertion(at: number, text: string): Edit {
  return { start: at, end: at, text }
}

/** Most databases ignore the case of names. */
export function sameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase()
}

function createsRoutine(statement: readonly Token[]): boolean {
  const words = statement.map(({ keyword }) => keyword)
  const object = words.find((word) => /^(FUNCTION|PROCEDURE|TRIGGER|EVENT|TABLE|VIEW|INDEX)$/.test(word))
  return words[0] === 'CREATE' && !/^(TABLE|VIEW|INDEX|)$/.test(object ?? '')
}

function unquote(quoted: string): string {
  const quote = quoted.slice(-1)
  return quoted.slice(1, -1).replaceAll(quote + quote, quote)
}
