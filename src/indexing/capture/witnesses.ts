import type { EntityMetadata } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { hasKey, type Key } from '../../definition/key-parts'
import type { Reader } from '../../dialects/connection'
import { liveCountOf, type LiveSegment } from '../../engine/segment/segment'
import { allOf } from '../../sql/conditions'
import { joinSql, raw, sql, type Sql } from '../../sql/sql'
import type { Snapshot } from '../../storage/snapshot'
import { quotedColumn, quotedTable } from '../../typeorm/metadata'
import { unique } from '../../util/collections'
import { watchesOf } from '../sync/routes'
import { firstKeys, readRows } from '../sync/row-pages'
import { haveKeyOf, targetsIn } from '../upkeep/outdated'
import type { WitnessMemory } from './state'

/*
 * MySQL's TRUNCATE fires no trigger, and leaves no trace that a user may read. So a search asks for a few rows that
 * must exist. For the entity's table those are the rows of old documents, which any other delete would have taken
 * out of the index. For a related table they are its first and last row, as an earlier search saw them.
 */

const MAX_SEGMENTS = 4

/** The documents that have lost their rows, and the related tables that have lost both of theirs. */
export interface Missing {
  documents: string[]
  tables: EntityMetadata[]
}

/**
 * Checks which witnesses are gone. If they are the same as in the last search, the snapshot's statement has checked
 * them already, and nothing is sent.
 */
export async function missingWitnesses(
  data: Reader,
  index: IndexDefinition,
  snapshot: Snapshot,
  memory: WitnessMemory,
): Promise<Missing> {
  const own = await witnessesIn(snapshot, index, memory)
  const related = unique(watchesOf(index).map(({ table }) => table)).filter(
    ({ tablePath, primaryColumns }) => tablePath !== index.metadata.tablePath && primaryColumns.length > 0,
  )
  const missing: Missing = { documents: [], tables: [] }
  const keysNow = (): Key[][] => [own, ...related.map((table) => memory.related.get(table) ?? [])]
  const { known } = memory
  if (known && known.condition === snapshot.witnessed && known.keys === JSON.stringify(keysNow()))
    return missing

  // Of a related table without witnesses, it asks whether there is a row by now.
  const countsOf = (keys: Key[][]): Sql[] =>
    [index.metadata, ...related].map((table, i) =>
      i > 0 && keys[i].length === 0
        ? sql`EXISTS (SELECT 1 FROM ${quotedTable(table)})`
        : sql`(SELECT COUNT(*) FROM ${quotedTable(table)} WHERE ${hasKey(data.dialect, table.primaryColumns, keys[i])})`,
    )
  const asked = keysNow()
  const [row] = await data.query(
    sql`SELECT ${joinSql(countsOf(asked).map((count, i) => sql`${count} AS n${raw(i)}`))}`,
  )
  if (Number(row.n0) < own.length) {
    const { columns } = index.keys
    const found = await readRows(
      data,
      { key: columns, where: [hasKey(data.dialect, columns, own)] },
      undefined,
      own.length,
    )
    const kept = found.map((key) => index.keys.documentOf(key as Key))
    missing.documents = own.map((key) => index.keys.documentOf(key)).filter((one) => !kept.includes(one))
  }
  for (const [i, table] of related.entries()) {
    const count = Number(row[`n${i + 1}`])
    if (count === asked[i + 1].length) continue
    if (count === 0) missing.tables.push(table)
    else memory.related.set(table, await endsOf(data, table))
  }
  const keys = keysNow()
  const condition = allOf(countsOf(keys).map((count, i) => sql`${count} = ${keys[i].length}`))
  memory.known = { keys: JSON.stringify(keys), condition }
  return missing
}

/** Stored segments are older than those of the pending documents, and change less often. */
async function witnessesIn(
  { files, segments }: Snapshot,
  index: IndexDefinition,
  memory: WitnessMemory,
): Promise<Key[]> {
  const inUse = segments.filter((live) => liveCountOf(live) > 0 && haveKeyOf(index, [live]))
  const stored = inUse.filter(({ segment }) => !segment.file)
  const chosen = (stored.length > 0 ? stored : inUse).slice(0, MAX_SEGMENTS)
  const places = chosen.map((live) => `${live.segment.id} ${liveEndsOf(live).join()}`).join()
  if (memory.own?.places !== places)
    memory.own = { places, targets: await targetsIn(files, index, chosen, liveEndsOf) }
  return [...memory.own.targets].flatMap(([document, key]) =>
    key && !memory.excused.has(document) ? [key] : [],
  )
}

function liveEndsOf({ segment, dead }: LiveSegment): Uint16Array {
  let [first, last] = [0, segment.documents - 1]
  while (dead[first] === first) first++
  for (let i = dead.length - 1; dead[i] === last; i--) last--
  return Uint16Array.from(new Set([first, last]))
}

/** None if a key does not find its own row, as happens to a time with microseconds. */
async function endsOf(data: Reader, { primaryColumns: key }: EntityMetadata): Promise<Key[]> {
  const backwards = joinSql(key.map((column) => sql`${quotedColumn(column)} DESC`))
  const ends = [
    ...(await firstKeys(data, key, 1)),
    ...(await readRows(data, { key, where: [] }, backwards, 1)),
  ]
  return readRows(data, { key, where: [hasKey(data.dialect, key, ends as Key[])] }, undefined, 2) as Promise<
    Key[]
  >
}
