import type { IndexDefinition } from '../../definition/index-definition'
import type { Connection } from '../../dialects/connection'
import {
  captureIn,
  placeColumns,
  type Capture,
  type Catalogue,
  type InstalledTrigger,
  type NotedRows,
  type Reference,
  type TableFacts,
  type TriggerDialect,
} from '../../dialects/triggers/trigger-dialect'
import { unique } from '../../util/collections'
import { shortDigest } from '../../util/digest'
import type { SearchContext } from '../search-context'
import { identityOf, referencesOf } from './cascades'
import { triggerPrefix } from './names'
import { needsOf, united } from './needs'
import { quotePath, triggerSetOf } from './trigger-set'

/** How the triggers of one index on one table compare with what it needs. */
export interface Finding {
  index: IndexDefinition
  table: string
  installed: InstalledTrigger[]
  /** The statements that give it what it needs. None if it has that, and undefined if it cannot be had. */
  mend: string[] | undefined
}

export interface Survey {
  findings: Finding[]
  /** All triggers that write to this outbox, whichever index they serve. */
  triggers: InstalledTrigger[]
}

export interface SurveyOptions {
  /** Also reads the foreign keys that no entity declares, where cascades fire no triggers. */
  isThorough?: boolean
  /** The triggers are to note nothing more than this version needs. */
  isExact?: boolean
}

/** Compares the database's triggers with those that the indexes need. It only reads. */
export async function survey(
  context: SearchContext,
  triggerDialect: TriggerDialect,
  data: Connection,
  { isThorough, isExact }: SurveyOptions = {},
): Promise<Survey> {
  const query = data.query.bind(data)
  const found = isThorough ? await triggerDialect.readReferences?.(query) : undefined
  const references = triggerDialect.readReferences ? referencesOf(context.dataSource, found) : []
  const needs = context.indexes.flatMap((index) =>
    [...needsOf(index, references)].map(([table, capture]) => ({ index, table, capture })),
  )
  const own = [context.tables.queue, context.tables.pending].map(({ metadata }) => metadata.tablePath)
  const named = needs.flatMap(({ table, capture }) => [
    table,
    ...capture.cascades.flatMap(({ steps }) => steps.map((step) => step.table)),
  ])
  const catalogue = await triggerDialect.readCatalogue(query, {
    tables: unique([...own, ...named]),
    prefix: triggerPrefix(context),
    quoteTable: (path) => quotePath(context, path),
  })
  const isMigrated = own.every((table) => catalogue.tables.has(table))
  const schema = catalogue.tables.get(own[0])?.schema

  const findings = needs.map(({ index, table, capture: needed }): Finding => {
    const facts = catalogue.tables.get(table)
    const set = triggerSetOf(context, index, table, needed, facts, { table: facts?.schema, outbox: schema })
    const installed = catalogue.triggers.filter(({ name }) => name.startsWith(set.name))
    // A parent that does not exist has no rows to delete.
    if (isMigrated && !facts && needed.rows.length === 0) return { index, table, installed, mend: [] }
    if (!isMigrated || !facts || !needed.rows.every((rows) => canBeNoted(rows, facts)))
      return { index, table, installed, mend: undefined }

    const sources = unique(installed.map(({ source }) => source))
    const stored = sources[0] === undefined ? undefined : captureIn(sources[0])
    const wanted = fitted(
      stored && !isExact ? united(stored, needed) : needed,
      facts,
      catalogue,
      found && references,
    )
    const { names, statements } = triggerDialect.define({ ...set, capture: wanted })
    const misplaced = installed.filter((one) => one.table !== table || !names.includes(one.name))
    const areThere = names.every(
      (name) => count(names, name) === installed.filter(isNamed(name, table)).length,
    )
    // A role that may not read the triggers has to trust their names.
    const isRight =
      sources[0] === undefined ||
      (misplaced.length === 0 && installed.every(({ source }) => isSame(captureIn(source!), wanted)))
    const mend = areThere && isRight ? [] : [...unique(misplaced.map(({ drop }) => drop)), ...statements]
    return { index, table, installed, mend }
  })
  return { findings, triggers: catalogue.triggers }
}

function count(names: readonly string[], name: string): number {
  return names.filter((one) => one === name).length
}

function isNamed(name: string, table: string): (trigger: InstalledTrigger) => boolean {
  return (trigger) => trigger.name === name && trigger.table === table && trigger.isEnabled
}

function isSame(stored: Capture | undefined, wanted: Capture): boolean {
  const partsOf = ({ rows, cascades }: Capture): string =>
    [...rows, ...cascades]
      .map((part) => JSON.stringify(part))
      .sort()
      .join()
  return (
    stored !== undefined &&
    partsOf(stored) === partsOf(wanted) &&
    (stored.layout ?? wanted.layout) === wanted.layout
  )
}

function canBeNoted(rows: NotedRows, { columns }: TableFacts): boolean {
  return placeColumns(rows).every((name) => columns.has(name.toLowerCase()))
}

/**
 * `needed` without the columns and foreign keys that the database lacks, and with the table's current layout.
 * `references` are all foreign keys that exist, if known.
 */
function fitted(
  capture: Capture,
  facts: TableFacts,
  { tables }: Catalogue,
  references: readonly Reference[] | undefined,
): Capture {
  const rows = capture.rows
    .filter((own) => canBeNoted(own, facts))
    .map((own) => ({ ...own, reads: own.reads.filter((name) => facts.columns.has(name.toLowerCase())) }))
  const known = references && new Set(references.map(identityOf))
  const exists = (step: Reference): boolean =>
    (known?.has(identityOf(step)) ?? true) &&
    step.columns.every((name) => tables.get(step.table)?.columns.has(name.toLowerCase()) ?? !known)
  // A column that was made anew or retyped may hold other values, and a partition may have come or gone with its rows.
  const layout = [
    unique(rows.flatMap(({ reads }) => reads))
      .sort()
      .map((name) => facts.columns.get(name.toLowerCase())),
    facts.parts.map(({ name }) => name).sort(),
    facts.uniques.map((columns) => JSON.stringify(columns)).sort(),
    facts.generated,
  ]
  return {
    rows,
    cascades: capture.cascades.filter(({ steps }) => steps.every(exists)),
    layout: shortDigest(JSON.stringify(layout), 8),
  }
}
