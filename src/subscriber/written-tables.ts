import { SqlText, type SqlSyntax, type Token } from '../sql/sql-text'

/*
 * Reads off SQL text what it may write. It knows no grammar, so it errs on one side: a table that it names in vain
 * costs a comparison, but one that it misses would leave the index stale. Names are in lower case, without a schema.
 */

/** A write to one table. */
export interface TableWrite {
  /** An `upsert` may also change or delete rows that exist. */
  kind: 'insert' | 'upsert' | 'update' | 'delete' | 'truncate'
  table: string
  /** For an update, all names among its assignments. */
  columns?: ReadonlySet<string>
  /** It stands in brackets, as the body of a common table expression does. */
  isNested?: boolean
}

/** What a query may write. */
export interface WrittenTables {
  writes: TableWrite[]
  /** It runs code that its text does not show, and so may write any table. */
  runsCode: boolean
  /** It is one statement that only writes rows, and so does the same inside a transaction. */
  isPlain: boolean
}

const wordSet = (words: string): Set<string> => new Set(words.split(' '))

const KINDS: Partial<Record<string, TableWrite['kind']>> = {
  INSERT: 'insert',
  // As in LOAD DATA, and in SQL Server's OUTPUT.
  INTO: 'insert',
  REPLACE: 'upsert',
  MERGE: 'upsert',
  UPDATE: 'update',
  DELETE: 'delete',
  TRUNCATE: 'truncate',
}
/** After these a verb is part of a clause, as in FOR UPDATE and ON DELETE. */
const CLAUSES = wordSet('FOR KEY DO OR')
const REFERENTIAL_ACTIONS = wordSet('CASCADE SET NO RESTRICT')
/** What may stand between a verb and its table. */
const MODIFIERS = wordSet(
  'INTO FROM TABLE ONLY OR REPLACE IGNORE ABORT FAIL ROLLBACK LOW_PRIORITY HIGH_PRIORITY DELAYED QUICK TOP PERCENT',
)
const AFTER_TABLES = wordSet('SET WHERE USING OUTPUT RETURNING SELECT INSERT UPDATE DELETE')
const PLAIN = wordSet('INSERT REPLACE MERGE UPDATE DELETE WITH')
const RUNS_CODE = wordSet('CALL EXEC EXECUTE')
const RUNS_NOTHING = wordSet('GRANT REVOKE SHOW PREPARE')
const ROUTINES = wordSet('FUNCTION PROC PROCEDURE TRIGGER EVENT RULE POLICY')
const RELATIONS = wordSet('TABLE VIEW INDEX')
/** Those of SQL Server's own that TypeORM and applications often call. They write no rows. */
const SYSTEM_PROCEDURE = /^sp_(rename|[a-z]+applock|set_session_context|[a-z]+extendedproperty)$/

export function writtenTables(text: string, syntax: SqlSyntax): WrittenTables {
  const sql = new SqlText(text, syntax)
  // To MySQL, double quotes enclose a name under ANSI_QUOTES.
  for (const token of sql.tokens) if (token.text.startsWith('"')) token.name ??= token.text.slice(1, -1)
  const all = sql.statements()
  const statements = all.filter((statement) => !onlyDeclares(statement))
  const isPlain =
    all.length === 1 && PLAIN.has(all[0][0].keyword) && !has(all[0], 'COMMIT', 'ROLLBACK', 'EXEC', 'EXECUTE')
  return { writes: statements.flatMap(writesOf), runsCode: statements.some(runsCode), isPlain }
}

function has(statement: readonly Token[], ...keywords: string[]): boolean {
  return statement.some(({ keyword }) => keywords.includes(keyword))
}

function onlyDeclares(statement: readonly Token[]): boolean {
  const [{ keyword: first }] = statement
  if (first === 'EXPLAIN') return !has(statement, 'ANALYZE')
  if (first !== 'CREATE' && first !== 'ALTER') return RUNS_NOTHING.has(first)
  // SQL Server needs no semicolon between CREATE TABLE and a write.
  const object = statement.find(({ keyword }) => ROUTINES.has(keyword) || RELATIONS.has(keyword))
  return ROUTINES.has(object?.keyword ?? '')
}

function runsCode(statement: readonly Token[]): boolean {
  // PostgreSQL's block of code is a string. MySQL's DO takes any expression.
  if (statement[0].keyword === 'DO') return statement.some(({ text }) => /^[$']/.test(text))
  return statement.some(({ keyword }, i) => {
    if (!RUNS_CODE.has(keyword) || (keyword === 'CALL' && i > 0 && !isCalled(statement, i + 1))) return false
    return !SYSTEM_PROCEDURE.test(nameAt(statement, i + 1).name ?? '')
  })
}

function isCalled(statement: readonly Token[], start: number): boolean {
  const { name, end } = nameAt(statement, start)
  return name !== undefined && statement[end]?.text === '('
}

function writesOf(statement: readonly Token[]): TableWrite[] {
  const [{ keyword: first }] = statement
  // Partitions can be emptied, dropped or exchanged, and tables swapped.
  if (first === 'RENAME' || (first === 'ALTER' && has(statement, 'PARTITION', 'SWITCH'))) {
    const bringsRows = has(statement, 'RENAME', 'ATTACH', 'EXCHANGE', 'SWITCH', 'CONVERT', 'IMPORT')
    const kinds = bringsRows ? (['truncate', 'insert'] as const) : (['truncate'] as const)
    return namesIn(statement).flatMap((table) => kinds.map((kind) => ({ kind, table })))
  }
  if (first === 'COPY') {
    const { name: table } = nameAt(statement, 1)
    if (table) return has(statement, 'TO') ? [] : [{ kind: 'insert', table }]
  }
  return statement.flatMap(({ keyword, depth }, i): TableWrite[] => {
    const [before, after] = [statement[i - 1]?.keyword, statement[i + 1]]
    let kind = KINDS[keyword]
    // REPLACE, INSERT and TRUNCATE are also functions.
    if (!kind || !after || (after.text === '(' && kind !== 'update') || CLAUSES.has(before)) return []
    if (before === 'ON' && REFERENTIAL_ACTIONS.has(after.keyword)) return []
    if (kind === 'insert' && has(statement, 'UPDATE', 'REPLACE')) kind = 'upsert'
    const columns = kind === 'update' ? new Set(namesIn(upTo(statement, i, wordSet('WHERE')))) : undefined
    return targetsOf(statement, i).map((table) => ({ kind, table, columns, isNested: depth > 0 }))
  })
}

function targetsOf(statement: readonly Token[], verb: number): string[] {
  const { keyword, depth } = statement[verb]
  if (statement[verb + 1].text === '(') return namesIn(upTo(statement, verb, AFTER_TABLES))
  let start = verb + 1
  for (; start < statement.length; start++) {
    const token = statement[start]
    if (token.depth < depth) return []
    if (token.depth === depth && token.name !== undefined && !MODIFIERS.has(token.keyword)) break
  }
  const { name, end } = nameAt(statement, start)
  if (name === undefined || AFTER_TABLES.has(statement[start].keyword)) return []
  // A name that also stands for a table or an expression elsewhere, as in "DELETE p FROM post p", may mean any of them.
  const isAlias = statement.some((token, i) => {
    if ((i >= start && i < end) || token.name?.toLowerCase() !== name) return false
    const [before, after] = [statement[i - 1], statement[i + 1]]
    return after?.text !== '.' && before?.text !== '.' && !['FROM', 'JOIN', 'INTO'].includes(before?.keyword)
  })
  if (isAlias) return namesIn(statement)
  // MySQL updates and deletes in several tables at once, and PostgreSQL truncates so.
  const takesList = keyword === 'UPDATE' || keyword === 'DELETE' || keyword === 'TRUNCATE'
  return takesList ? namesIn(upTo(statement, start - 1, AFTER_TABLES)) : [name]
}

/** The last part of the dotted name that begins at `start`, and the position after it. */
function nameAt(statement: readonly Token[], start: number): { name?: string; end: number } {
  let last = start
  while (statement[last + 1]?.text === '.') last += statement[last + 2]?.text === '.' ? 1 : 2
  return { name: statement[last]?.name?.toLowerCase(), end: last + 1 }
}

/** The tokens after `position`, up to one of `keywords` at its depth, or to the bracket that closes around it. */
function upTo(statement: readonly Token[], position: number, keywords: ReadonlySet<string>): Token[] {
  const { depth } = statement[position]
  const rest = statement.slice(position + 1)
  const end = rest.findIndex((one) => one.depth < depth || (one.depth === depth && keywords.has(one.keyword)))
  return end < 0 ? rest : rest.slice(0, end)
}

function namesIn(tokens: readonly Token[]): string[] {
  return [...new Set(tokens.flatMap(({ name }) => name?.toLowerCase() ?? []))]
}
