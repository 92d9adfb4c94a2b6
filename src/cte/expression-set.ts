import { isDeepStrictEqual } from 'node:util'
import type { ObjectLiteral } from 'typeorm'
import { sameName, SqlText } from '../sql/sql-text'
import { assertInteger } from '../util/arguments'
import { entryOf } from '../util/collections'
import type { ExpressionHost } from './builders/expression-host'
import { isolateParameters } from './builders/parameters'
import { resolveBodies, resolveReferences } from './column-references'
import type { Definition } from './definition'
import type { CteDialect } from './dialects/cte-dialect'
import { placeWithClause } from './placement'
import { plan, type Plan } from './plan'
import { invalid } from './refusals'

/** The expressions of one statement. Immutable, so that copies of a builder can share it. */
export class ExpressionSet implements ExpressionHost {
  private bodies?: Definition[]
  private readonly plans = new Map<boolean, Plan>()

  constructor(
    readonly dialect: CteDialect,
    private readonly definitions: readonly Definition[] = [],
    private readonly limit?: number,
  ) {}

  with(added: readonly Definition[]): ExpressionSet {
    const definitions = [...this.definitions]
    for (const definition of added) {
      const namesake = definitions.find(({ name }) => sameName(name, definition.name))
      // Several members may bring along one and the same expression.
      if (namesake && isSame(namesake, definition)) continue
      if (namesake)
        throw invalid(`Duplicate expression name "${definition.name}" in one statement. Rename one of them.`)
      definitions.push(definition)
    }
    return new ExpressionSet(this.dialect, definitions, this.limit)
  }

  limitedTo(steps: number): ExpressionSet {
    assertInteger('recursionLimit', steps, 1)
    return new ExpressionSet(this.dialect, this.definitions, steps)
  }

  named(name: unknown): Definition | undefined {
    const position = this.definitions.findIndex((definition) => definition.name === name)
    return position < 0 ? undefined : this.resolved[position]
  }

  get writes(): ExpressionHost['writes'] {
    const writing = this.definitions.flatMap(({ members }) => members.filter(({ writeVerb }) => writeVerb))
    return writing.length > 0 ? writing.flatMap(({ writeBuilder }) => writeBuilder ?? []) : undefined
  }

  defines(table: string): boolean {
    return this.definitions.some(({ name }) => sameName(name, table))
  }

  /** The definitions for another statement, with this one's limit and the `parameters` that raw SQL takes from it. */
  hoistedWith(parameters: ObjectLiteral): Definition[] {
    return this.definitions.map((definition) => {
      const own = { ...definition.parameters }
      const members = definition.members.map((member) => {
        if (member.isBuilt) return member
        const isolated = isolateParameters(new SqlText(member.text, this.dialect.syntax), {
          ...parameters,
          ...own,
        })
        Object.assign(own, isolated.parameters)
        return { ...member, text: isolated.text }
      })
      return { ...definition, members, parameters: own, limit: definition.limit ?? this.limit }
    })
  }

  attachTo(statement: string): string {
    const { dialect, resolved } = this
    if (resolved.length === 0) return statement
    const planFor = (isWrite: boolean): Plan =>
      entryOf(this.plans, isWrite, () => plan(dialect, resolved, this.limit, isWrite))
    return placeWithClause(dialect, planFor, resolveReferences(dialect, resolved, statement))
  }

  private get resolved(): Definition[] {
    return (this.bodies ??= resolveBodies(this.dialect, this.definitions))
  }
}

/** Hoisting renames parameters, so their values are compared and their names are not. */
function isSame(a: Definition, b: Definition): boolean {
  const valuesOf = ({ parameters }: Definition): unknown[] => Object.values(parameters)
  return a.identity === b.identity && a.limit === b.limit && isDeepStrictEqual(valuesOf(a), valuesOf(b))
}
