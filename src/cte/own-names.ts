/*
 * TypeORM selects an entity's columns as `u_id` and `u_manager_id`. Those stay the expression's columns, so that
 * `SELECT *` and unions get what the body selects. A reference by the entity's own name, such as `m.managerId`,
 * is rewritten to the column that holds it.
 */
import { sameName, SqlText, type Edit, type Token } from '../sql/sql-text'
import { isColumn, isSelectItem } from './bare-names'
import type { Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { invalid } from './refusals'
import type { Column } from './select-list'
import { scopesOf, type SelectScope, type TableReference } from './select-scopes'

type OwnNames = Definition['ownNames']

/** A statement, and the own names that its tables offer. */
class NameResolver {
  readonly sql: SqlText
  readonly scopes: (SelectScope | undefined)[]

  constructor(
    dialect: CteDialect,
    private readonly definitions: readonly Definition[],
    text: string,
  ) {
    this.sql = new SqlText(text, dialect.syntax)
    this.scopes = scopesOf(this.sql)
  }

  namesOf({ table, select }: TableReference): OwnNames {
    if (select !== undefined) return this.passedOnBy(this.scopes[select])
    return this.definitions.find(({ name }) => refersTo(table, name))?.ownNames ?? new Map()
  }

  /**
   * The entity's own column names that a SELECT passes on. `*` selects columns such as `u_id`, so `id` goes on
   * standing for that.
   */
  passedOnBy(scope: SelectScope | undefined): OwnNames {
    if (!scope) return new Map()
    const list = this.sql.tokens
      .slice(scope.start, scope.listEnd)
      .filter(({ depth }) => depth === scope.depth)
    const starred = list.flatMap(({ text }, i) => {
      if (text !== '*' || (list[i + 1] && list[i + 1].text !== ',')) return []
      const owner = list[i - 1].text === '.' ? list[i - 2].name : undefined
      return scope.references.filter(({ alias }) => !owner || sameName(alias?.name, owner))
    })
    // Any other table may have a column of the same name, which then keeps it.
    if (starred.length !== 1) return new Map()
    const isSelected = (name: string): boolean =>
      list.some((token, i) => sameName(token.name, name) && (list[i + 1]?.text ?? ',') === ',')
    return new Map([...this.namesOf(starred[0])].filter(([name]) => !isSelected(name)))
  }

  /**
   * The expression's column that a name without a table stands for. If `id` were not rewritten in `id IN (SELECT id
   * FROM chart)`, it would mean the outer row's own id.
   */
  bareColumn(position: number, scope: SelectScope): Column | undefined {
    const { tokens } = this.sql
    const offered = scope.references.map((reference) => this.namesOf(reference))
    const [column] = offered.flatMap((names) => find(names, [tokens[position]]) ?? [])
    if (!column || !isColumn(this.sql, position, scope)) return undefined
    // Beside `u_id`, a bare `id` is meant for another table.
    const labels = new Set(offered.flatMap((names) => [...names.values()].map(({ name }) => name)))
    if (tokens.some(({ name = '' }, i) => this.scopes[i] === scope && labels.has(name))) return undefined
    if (offered.length === 1) return column
    const isLabel = tokens.some(
      (token, i) =>
        this.scopes[i] === scope &&
        tokens[i - 1]?.keyword === 'AS' &&
        sameName(token.name, tokens[position].name!),
    )
    if (isLabel && position > scope.listEnd) return undefined
    throw invalid(
      `The column ${tokens[position].text} may belong to an expression or to a table beside it. ` +
        "Write its table's alias before it.",
    )
  }
}

/** Makes `text` find the columns of entities in `definitions` by their property's or their table's name. */
export function resolveOwnNames(
  dialect: CteDialect,
  definitions: readonly Definition[],
  text: string,
): string {
  if (definitions.every(({ ownNames }) => ownNames.size === 0)) return text
  const resolver = new NameResolver(dialect, definitions, text)
  const { sql, scopes } = resolver
  const edits = sql.tokens.flatMap((token, first): Edit[] => {
    const scope = scopes[first]
    if (!scope || !token.name || first === scope.start || sql.tokens[first - 1].text === '.') return []
    const path = pathAt(sql.tokens, first)
    const last = first + 2 * (path.length - 1)
    const reference = path.length > 1 ? referenceNamed(scope, token.name) : undefined
    const column =
      path.length > 1
        ? reference && find(resolver.namesOf(reference), path.slice(1))
        : resolver.bareColumn(first, scope)
    if (!column) return []
    const owner = reference ? `${reference.alias!.text}.` : ''
    const label = isSelectItem(sql, first, last, scope) ? ` AS ${dialect.quote(path.at(-1)!.name!)}` : ''
    return [{ start: token.start, end: sql.tokens[last].end, text: owner + column.written + label }]
  })
  return sql.edit(edits)
}

/** The own names that the SELECT `text` passes on from `definitions`. */
export function ownNamesPassedOn(
  dialect: CteDialect,
  definitions: readonly Definition[],
  text: string,
): OwnNames {
  const resolver = new NameResolver(dialect, definitions, text)
  return resolver.passedOnBy(resolver.scopes.find((scope) => scope !== undefined))
}

function find(names: OwnNames, path: readonly Token[]): Column | undefined {
  const written = path.map(({ name }) => name).join('.')
  if (names.has(written) || path.some(({ isQuoted }) => isQuoted)) return names.get(written)
  return [...names].find(([name]) => sameName(name, written))?.[1]
}

function refersTo(token: Token | undefined, name: string): boolean {
  return token?.isQuoted ? token.name === name : sameName(token?.name, name)
}

function referenceNamed(scope: SelectScope | undefined, name: string): TableReference | undefined {
  if (!scope) return undefined
  return (
    scope.references.find(({ alias }) => sameName(alias?.name, name)) ?? referenceNamed(scope.parent, name)
  )
}

function pathAt(tokens: readonly Token[], first: number): Token[] {
  const path = [tokens[first]]
  for (let i = first; tokens[i + 1]?.text === '.' && tokens[i + 2]; i += 2) path.push(tokens[i + 2])
  return path
}
