import type { Token } from '../sql/sql-text'
import type { TransactionStep } from './transaction-dialect'

/** No statement that controls a transaction needs more tokens to be told apart. */
const LEADING_TOKENS = 8

/** The start of a statement in capitals, with a question mark for each token that is no bare word. */
export function wordsOf(statement: readonly Token[]): string {
  return statement
    .slice(0, LEADING_TOKENS)
    .map(({ keyword }) => keyword || '?')
    .join(' ')
}

/** The name that a statement ends with. SQLite takes a string for one too. */
export function caselessName({ name, text }: Token): string {
  return (name ?? text.replace(/^'|'$/g, '')).toLowerCase()
}

/** The steps of a statement in the spellings that PostgreSQL, MySQL and SQLite share. None for any other. */
export function standardSteps(statement: readonly Token[], nameOf = caselessName): TransactionStep[] {
  const words = wordsOf(statement)
  const name = nameOf(statement.at(-1)!)
  if (/^(BEGIN|START TRANSACTION)\b/.test(words)) return [{ kind: 'begin' }]
  if (words.startsWith('SAVEPOINT ')) return [{ kind: 'savepoint', name }]
  if (words.startsWith('RELEASE ')) return [{ kind: 'release', name }]
  if (/^ROLLBACK( \S+){0,2} TO /.test(words)) return [{ kind: 'rollback-to', name }]
  const [, commits, rollsBack] = /^(?:(COMMIT|END)|(ROLLBACK|ABORT))\b(?! PREPARED)/.exec(words) ?? []
  if (!commits && !rollsBack) return []
  const end: TransactionStep = { kind: commits ? 'commit' : 'rollback' }
  return words.includes(' AND CHAIN') ? [end, { kind: 'begin' }] : [end]
}
