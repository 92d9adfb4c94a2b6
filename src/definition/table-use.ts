import type { EntityMetadata } from 'typeorm'
import { databaseTypeOf, type ColumnMetadata, type RelationMetadata } from '../typeorm/metadata'
import { entryOf } from '../util/collections'
import { SearchError } from '../util/search-error'

/** What an index reads of one entity: a node in the tree of its joins. */
export class TableUse {
  readonly columns = new Set<ColumnMetadata>()
  readonly joins = new Map<RelationMetadata, TableUse>()
  /** Users' code is handed the entity, and may read any of it. */
  readsEverything = false

  constructor(readonly metadata: EntityMetadata) {
    metadata.primaryColumns.forEach(assertPlainKey)
  }

  join(relation: RelationMetadata): TableUse {
    assertHasOwner(relation)
    return entryOf(this.joins, relation, () => new TableUse(relation.inverseEntityMetadata))
  }

  /**
   * Marks all that `find()` would load as read: every column, the eager relations, and the same for each join
   * other than those in `except`.
   */
  readEverything(passed: readonly RelationMetadata[] = [], except: readonly RelationMetadata[] = []): void {
    this.readsEverything = true
    // Eager relations may form a ring, which is followed once.
    for (const relation of this.metadata.eagerRelations) if (!passed.includes(relation)) this.join(relation)
    for (const [relation, joined] of this.joins)
      if (!except.includes(relation)) joined.readEverything([...passed, relation])
  }

  /** Whether the index reads a `select: false` column, here or in a join. */
  readsUnselected(): boolean {
    return (
      [...this.columns].some(({ isSelect }) => !isSelect) ||
      [...this.joins.values()].some((joined) => joined.readsUnselected())
    )
  }

  /** The columns whose values can reach the document. */
  readColumns(): ColumnMetadata[] {
    return this.metadata.columns.filter(
      (column) => this.columns.has(column) || (this.readsEverything && column.isSelect),
    )
  }
}

function assertHasOwner(relation: RelationMetadata): void {
  if (relation.isOwning || relation.inverseRelation?.isOwning) return
  throw new SearchError(
    'INVALID_DEFINITION',
    `The relation ${relation.entityMetadata.name}.${relation.propertyPath} has no owning side, so its rows ` +
      `cannot be found and indexed. ${cureForNoOwner(relation)}.`,
  )
}

function cureForNoOwner(relation: RelationMetadata): string {
  const { entityMetadata, inverseEntityMetadata: other } = relation
  const owners = other.relations.filter(
    (one) =>
      one.isOwning &&
      one.relationType === (relation.isOneToMany ? 'many-to-one' : relation.relationType) &&
      [entityMetadata, ...entityMetadata.childEntityMetadatas].includes(one.inverseEntityMetadata) &&
      (one.inverseRelation ?? relation) === relation,
  )
  if (owners.length > 0) {
    const names = owners.map(({ propertyPath }) => `${other.name}.${propertyPath}`).join(' or ')
    return `Name ${names} as its inverse side, in the decorator's second argument or in "inverseSide"`
  }
  if (relation.isOneToMany) return `Add a @ManyToOne to ${other.name}, and name that as the inverse side`
  return `Add @${relation.isManyToMany ? 'JoinTable' : 'JoinColumn'}() to it${relation.inverseRelation ? ' or to its inverse side' : ''}`
}

/** Drivers turn these types into objects, from which the database's own spelling of the key cannot be had. */
function assertPlainKey(column: ColumnMetadata): void {
  const type = String(column.type).startsWith('simple-') ? 'text' : databaseTypeOf(column)
  if (!column.isArray && !/^(jsonb?|interval|point|circle|geometry|geography)$/.test(type)) return
  throw new SearchError(
    'INVALID_DEFINITION',
    `The primary key ${column.entityMetadata.name}.${column.propertyPath} is of the type ${type}${column.isArray ? '[]' : ''}, ` +
      'which cannot name a row to index. Use a number, text, UUID, date or binary key, and make this column unique.',
  )
}
