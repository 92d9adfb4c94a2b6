import { raw } from '../sql/sql'
import { SqlText } from '../sql/sql-text'
import type { Expression } from './compiler'
import type { Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { commonNeed, type RecursionNeed } from './dialects/whole-statement'
import { joinMembers, readsTable } from './members'
import { takenApart } from './raw-members'
import { invalid, unsupported } from './refusals'
import { isWalkable, walk } from './walk'

const USE_BUILDERS = 'Make the body a unionAll() of query builders that join the expression.'

/** The expressions to write, and what they need of the statement. */
export interface Plan {
  expressions: Expression[]
  need: RecursionNeed
}

/** Chooses, for each definition, between emulation, the database's own clause and a refusal. */
export function plan(
  dialect: CteDialect,
  definitions: readonly Definition[],
  outerLimit: number | undefined,
  isWrite: boolean,
): Plan {
  const nativeLimits = new Set<number>()
  const limits: (number | undefined)[] = []
  const expressions = definitions.flatMap((definition): Expression[] => {
    const {
      name,
      members,
      columnList,
      columns,
      recursive,
      materialized,
      cycle,
      limit = outerLimit,
    } = definition
    const plain = { name, body: raw(joinMembers(members)), columns: columnList, recursive, materialized }
    if (!recursive) return [plain]
    limits.push(limit)
    if (dialect.needsRecursiveColumnList) {
      if (!columns)
        throw invalid(`${dialect.title} needs a column list for the recursive expression "${name}".`)
      plain.columns = columns.map(({ written }) => written)
    }
    if ((cycle || limit !== undefined) && isWalkable(dialect, definition))
      return walk(dialect, definition, limit)
    const countsSteps =
      isWrite && dialect.recursionSetting?.failsOnlyInWrites && limit !== undefined && !cycle
    const taken = countsSteps && takenApart(dialect, definition)
    if (taken && isWalkable(dialect, taken)) return walk(dialect, taken, limit)
    assertUnion(dialect, definition)
    if (limit !== undefined) nativeLimits.add(nativeLimit(dialect, name, limit))
    return [cycle ? { ...plain, ...nativeCycle(dialect, definition, cycle) } : plain]
  })
  const needs = limits.map((limit) => (limit !== undefined && nativeLimits.has(limit) ? limit : 'unbounded'))
  return { expressions, need: commonNeed(dialect, needs) }
}

function assertUnion(dialect: CteDialect, { name, members }: Definition): void {
  if (dialect.hasRecursiveUnion) return
  const steps = members.slice(1).filter(({ text }) => readsTable(new SqlText(text, dialect.syntax), name))
  if (!steps.some(({ distinct }) => distinct)) return
  throw unsupported(
    `${dialect.title} has no union() in a recursive expression such as "${name}". ` +
      'Use unionAll(), or give a body of builders cycle detection or a recursionLimit.',
  )
}

function nativeLimit({ title, recursionSetting }: CteDialect, name: string, limit: number): number {
  if (recursionSetting && limit <= recursionSetting.maximum) return limit
  const above = recursionSetting ? ` above ${recursionSetting.maximum}` : ''
  throw unsupported(`${title} has no recursionLimit${above} for the raw SQL of "${name}". ${USE_BUILDERS}`)
}

function nativeCycle(
  dialect: CteDialect,
  { name, members, columns }: Definition,
  { keys, markColumn, pathColumn }: NonNullable<Definition['cycle']>,
): Pick<Expression, 'body' | 'columns' | 'suffix'> {
  const answer = dialect.detectCycles?.({
    name: dialect.quote(name),
    body: joinMembers(members),
    columns: columns?.map(({ written }) => written),
    keys,
    mark: markColumn && dialect.quote(markColumn),
    path: pathColumn && dialect.quote(pathColumn),
  }) ?? { refusal: 'does not exist' }
  if ('body' in answer) return { body: raw(answer.body), columns: answer.columns, suffix: answer.suffix }
  throw unsupported(
    `On ${dialect.title}, cycle detection for raw SQL ${answer.refusal}, so ` +
      `withRecursiveExpressionAndCycleDetection cannot run "${name}". ${USE_BUILDERS}`,
  )
}
