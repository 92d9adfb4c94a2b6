import type { DataSource } from 'typeorm'
import { sharedByCopies } from '../util/copies'
import { dataSourceOf } from './data-source-of'

/*
 * Only the copy of this library that set a DataSource up knows its indexes and its open transactions. So each public
 * function that works on a DataSource runs in that copy, whichever one the caller imported.
 */

/** Its first argument is a DataSource, or one of its repositories, managers or builders. */
type EntryPoint = (source: never, ...rest: never[]) => unknown

const ownEntryPoints = new Map<string, EntryPoint>()
const owners = sharedByCopies('owners', () => new WeakMap<DataSource, typeof ownEntryPoints>())

/** From now on, the other copies hand their calls for `dataSource` to this one. */
export function takeOwnership(dataSource: DataSource): void {
  owners.set(dataSource, ownEntryPoints)
}

/** A function that calls `own`, or the function of the same `name` in the copy that owns the DataSource. */
export function inOwningCopy<Own extends EntryPoint>(name: string, own: Own): Own {
  ownEntryPoints.set(name, own)
  const call: EntryPoint = (source, ...rest) => {
    const dataSource = dataSourceOf((source as { manager?: object } | undefined)?.manager ?? source ?? {})
    return (owners.get(dataSource)?.get(name) ?? own)(source, ...rest)
  }
  return call as Own
}
