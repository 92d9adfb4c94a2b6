import {
  Between,
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  PrimaryColumn,
  type EntityManager,
} from 'typeorm'
import { Searchable, SearchField, StandaloneField } from '../../src'
import type { Random } from '../random'

@Entity('label')
export class Label {
  @PrimaryColumn() id: number
  @Column() name: string
}

abstract class Text {
  @PrimaryColumn() id: number
  @Column({ default: '' }) @SearchField({ weight: 2 }) title: string
  @Column({ default: '' }) @SearchField() body: string
  @Column({ default: 0 }) @StandaloneField() likes: number
  @DeleteDateColumn() deletedAt: Date | null
}

@Entity('note')
@Searchable()
export class Note extends Text {}

@Entity('article')
@Searchable()
export class Article extends Text {
  @ManyToMany(() => Label) @JoinTable() @SearchField({ paths: ['name'] }) labels: Label[]
}

export const ENTITIES = [Label, Note, Article]
/** Every writer writes these rows, so they often meet. Others come and go. */
export const SHARED_ROWS = 200
/** Notes that are written all the time, and keep the title "anchor". Every search for it must find each of them once. */
export const ANCHORS = Array.from({ length: 30 }, (_, i) => SHARED_ROWS + 1 + i)
export const WRITERS = 8

/** Small numbers come far more often, as common words do. */
export function wordsFrom(random: Random, count: number): string {
  return Array.from({ length: count }, () => `word${random.below(1 + random.below(5000)).toString(36)}`).join(
    ' ',
  )
}

/** One write. Each locks its rows in ascending order, so any deadlock is the index's doing. */
export function randomWrite(
  manager: EntityManager,
  random: Random,
  writer: number,
  newId: number,
): Promise<unknown> {
  const entity = random.pick([Note, Note, Article])
  const id = 1 + random.below(SHARED_ROWS - 5)
  const [title, body] = [wordsFrom(random, 2), wordsFrom(random, 15)]
  const labels = (inner: EntityManager) =>
    inner
      .createQueryBuilder()
      .relation(Article, 'labels')
      .of(1 + (id % 40))
  const writes = [
    () => manager.save(entity, { id: newId, title, body }),
    () => manager.insert(entity, { id: newId, title, body }),
    () => manager.save(entity, { id, body }),
    () => manager.update(entity, id, { title }),
    () => manager.update(entity, { id: Between(id, id + 3) }, { body }),
    () => manager.update(Note, random.pick(ANCHORS), { body }),
    () => manager.upsert(entity, { id, title }, ['id']),
    () => manager.increment(entity, { id }, 'likes', 1),
    () => (id % 3 ? manager.restore(entity, id) : manager.softDelete(entity, id + (id % 2))),
    () => manager.delete(entity, { id: Between(newId - 6, newId - 3) }),
    () =>
      id % 4
        ? labels(manager).remove(writer)
        : manager.update(Label, 1 + random.below(WRITERS), { name: title }),
    () =>
      labels(manager)
        .remove(writer)
        .then(() => labels(manager).add(writer)),
  ]
  return random.pick(writes)()
}

/** Two writes in a transaction of the caller's. */
export function randomTransaction(manager: EntityManager, random: Random): Promise<void> {
  const id = 1 + random.below(SHARED_ROWS - 5)
  return manager.transaction(async (inner) => {
    await inner.update(Note, id, { body: wordsFrom(random, 15) })
    await inner.save(Note, { id: id + 2, title: wordsFrom(random, 2) })
  })
}
