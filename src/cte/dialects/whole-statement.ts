/*
 * Some of what an expression needs belongs to the whole statement: a setting for recursion, and on SQL Server
 * the WITH clause itself. A builder cannot know whether its SQL will be pasted into another's, so it leaves a
 * comment that says what it needs, and `finishStatement` acts on those comments once the statement is whole.
 */
import { SqlText } from '../../sql/sql-text'
import { unique } from '../../util/collections'
import { SearchError } from '../../util/search-error'
import type { CteDialect } from './cte-dialect'
import { cteDialectNamed } from './cte-dialect-for'

/** What expressions need of the database's own bound on recursion. */
export type RecursionNeed = number | 'unbounded' | 'none'

const NOTE_START = '/*withCte-'
const NOTE = /\/\*withCte-(\w+)-(\d+|unbounded|none)\*\//

export function noteFor(dialect: CteDialect, need: RecursionNeed): string {
  return `${NOTE_START}${dialect.name}-${need}*/`
}

/** The dialect of the notes in `text`, if it has any. */
export function notedDialect(text: string): CteDialect | undefined {
  const name = text.includes(NOTE_START) ? NOTE.exec(text)?.[1] : undefined
  return name === undefined ? undefined : cteDialectNamed(name)
}

/** The one setting that serves all `needs`. */
export function commonNeed(dialect: CteDialect, needs: readonly RecursionNeed[]): RecursionNeed {
  const [need = 'none', other] = unique(needs).filter((need) => need !== 'none')
  if (other === undefined) return need
  throw new SearchError(
    'UNSUPPORTED_FEATURE',
    `On ${dialect.title}, a recursionLimit for raw SQL holds for the whole statement, whose other expressions ` +
      'have another limit or none. Give all the same limit, or make the limited body of builders.',
  )
}

/** Makes SQL that contains the SQL of a `withCte` builder ready to run. Other SQL comes back as it is. */
export function finishStatement(text: string): string {
  const dialect = notedDialect(text)
  if (!dialect) return text
  const { tokens } = new SqlText(text, dialect.syntax)
  const ends = tokens.filter((token) => token.text === ';' && token.depth === 0)
  return [0, ...ends.map(({ end }) => end)]
    .map((start, i) => finishOne(dialect, text.slice(start, ends[i]?.start)))
    .join(';')
}

function finishOne(dialect: CteDialect, text: string): string {
  const parse = (statement: string): SqlText => new SqlText(statement, dialect.syntax)
  const sql = parse(text)
  const notes = sql.comments.flatMap(({ start, end, text: comment }) => {
    const written = comment.startsWith(NOTE_START) ? NOTE.exec(comment)?.[2] : undefined
    const need = (Number(written) || written) as RecursionNeed | undefined
    return need ? [{ start, end, text: '', need }] : []
  })
  if (notes.length === 0) return text
  const bare = sql.edit(notes)
  const statement = dialect.hoist?.(parse(bare)) ?? bare
  const needs = notes.map(({ need }) => need)
  const need = commonNeed(dialect, needs)
  // Raw SQL may hold a recursive expression of its own.
  const recurses = need !== 'none' || sql.tokens.some(({ keyword }) => keyword === 'RECURSIVE')
  return (recurses && dialect.recursionSetting?.apply(parse(statement), stepsOf(need))) || statement
}

function stepsOf(need: RecursionNeed): number | undefined {
  return typeof need === 'number' ? need : undefined
}
