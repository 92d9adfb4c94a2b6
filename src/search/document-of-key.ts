import type { ObjectLiteral } from 'typeorm'
import type { DocumentKeys } from '../definition/document-keys'
import type { Key } from '../definition/key-parts'
import { kindOf } from '../typeorm/column-kind'
import { databaseValueOf, mergeValueMaps } from '../typeorm/column-value'
import { describe, isPlainObject } from '../util/arguments'
import { unique } from '../util/collections'
import { SearchError } from '../util/search-error'
import type { Search } from './search'

/** The keys that the document of a primary key may have, where the caller gave that. */
export function documentsOfKey({ index: { keys }, metadata }: Search, id: unknown): string[] {
  let cause: unknown
  try {
    const key = (keys.columns.length === 1 ? mergeValueMaps(keys.columns, [id]) : id) as ObjectLiteral
    if (keys.columns.every((column) => isKeyPart(databaseValueOf(column, key))))
      return spellingsOf(keys, keys.of(key))
  } catch (error) {
    // A transformer or the driver could not convert it.
    cause = error
  }
  throw new SearchError(
    'INVALID_ARGUMENT',
    `${describe(id)} is not a key of ${metadata.name}. Pass one that getKeys() could return.`,
    { cause },
  )
}

/** A UUID is the same in either case. */
function spellingsOf(keys: DocumentKeys, key: Key): string[] {
  const spelt = (recase: (uuid: string) => string): string =>
    keys.documentOf(key.map((part, i) => (kindOf(keys.columns[i]) === 'uuid' ? recase(part) : part)))
  return unique([spelt(String), spelt((uuid) => uuid.toLowerCase()), spelt((uuid) => uuid.toUpperCase())])
}

function isKeyPart(value: unknown): boolean {
  if (typeof value === 'object') return value !== null && !Array.isArray(value) && !isPlainObject(value)
  return value !== undefined && typeof value !== 'function'
}
