import type { DataSource } from 'typeorm'
import {
  placeColumns,
  type NotedCascade,
  type NotedRows,
  type Reference,
} from '../../dialects/triggers/trigger-dialect'
import { groupBy } from '../../util/collections'

/*
 * MySQL fires no trigger for the rows that a cascade reaches. So a trigger on the parent looks them up first, by one
 * query for each chain of foreign keys. Chains can go round, so there are limits. Past those, everything is compared.
 */
const MAX_STEPS = 5
const MAX_CHAINS = 30

/** The foreign keys that the entities declare, and those of `found` that they do not. */
export function referencesOf(dataSource: DataSource, found: readonly Reference[] = []): Reference[] {
  const declared = dataSource.entityMetadatas
    .flatMap(({ foreignKeys }) => foreignKeys)
    .map((key) => ({
      table: key.entityMetadata.tablePath,
      columns: key.columnNames,
      parent: key.referencedEntityMetadata.tablePath,
      parentColumns: key.referencedColumnNames,
      onDelete: key.onDelete ?? '',
      onUpdate: key.onUpdate ?? '',
      isDeclared: true,
    }))
  const acting = (action: string): string => (/^(CASCADE|SET NULL)$/.test(action) ? action : '')
  const all = [...found, ...declared]
    .map((one) => ({ ...one, onDelete: acting(one.onDelete), onUpdate: acting(one.onUpdate) }))
    .filter(({ onDelete, onUpdate }) => onDelete || onUpdate)
  return [...new Map(all.map((one) => [identityOf(one), one])).values()]
}

export function identityOf({ table, columns, parent, onDelete, onUpdate }: Reference): string {
  return JSON.stringify([table, columns.toSorted(), parent, onDelete, onUpdate]).toLowerCase()
}

/** The cascades that end in rows which are `watched`. */
export function cascadesInto(
  watched: ReadonlyMap<string, readonly NotedRows[]>,
  references: readonly Reference[],
): NotedCascade[] {
  const reaching = new Set(watched.keys())
  for (const table of reaching)
    for (const one of references) if (one.table === table) reaching.add(one.parent)
  const relevant = references.filter(({ table }) => reaching.has(table))
  const byParent = groupBy(relevant, ({ parent }) => parent)

  /** `changed` are the columns that change in the parent of the last step. Without them, its row is deleted. */
  function* follow(
    event: NotedCascade['event'],
    steps: Reference[],
    changed?: string[],
  ): Generator<NotedCascade> {
    const last = steps.at(-1)!
    const action = changed ? last.onUpdate : last.onDelete
    if (!action || (changed && !overlap(changed, last.parentColumns))) return
    const columns = changed || action !== 'CASCADE' ? last.columns : undefined
    if (steps.length > MAX_STEPS) {
      yield { event, steps }
      return
    }
    for (const rows of watched.get(last.table) ?? [])
      if (!columns || overlap(columns, rows.reads)) yield { event, steps, effect: effectOn(rows, columns) }
    for (const next of byParent.get(last.table) ?? []) yield* follow(event, [...steps, next], columns)
  }

  return relevant.flatMap((first) =>
    (['DELETE', 'UPDATE'] as const).flatMap((event) => {
      const chains: NotedCascade[] = []
      for (const chain of follow(event, [first], event === 'UPDATE' ? first.parentColumns : undefined))
        if (chains.push(chain) > MAX_CHAINS) return [{ event, steps: [first] }]
      return chains
    }),
  )
}

/** Undefined if their keys change, because the trigger sees only the old ones. */
function effectOn(rows: NotedRows, changed: string[] | undefined): NotedCascade['effect'] {
  if (changed && rows.key.some(({ name }) => changed.includes(name))) return undefined
  const leave = !changed || overlap(changed, placeColumns(rows))
  return { rows: { ...rows, reads: [] }, leave, change: changed !== undefined }
}

function overlap(some: readonly string[], others: readonly string[]): boolean {
  return some.some((name) => others.includes(name))
}
