import {
  Column,
  DeleteDateColumn,
  Entity,
  PrimaryColumn,
  PrimaryGeneratedColumn,
  type DataSource,
} from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField, type SearchRepository } from '../../src'

@Entity('memo')
@Searchable()
export class Memo {
  @PrimaryGeneratedColumn() id: number
  @Column({ unique: true, length: 40 }) code: string
  @Column({ default: '' }) @SearchField() title: string
  @Column({ default: '' }) @SearchField() text: string
  @Column({ default: 0 }) @StandaloneField() rank: number
  @Column({ default: 0 }) views: number
  @DeleteDateColumn() deletedAt: Date | null
}

/** Its key is the caller's to choose, and to change. */
@Entity('card')
@Searchable()
export class Card {
  @PrimaryColumn() id: number
  @Column({ default: '' }) @SearchField() title: string
  @Column({ default: '' }) @SearchField() text: string
  @Column({ default: 0 }) views: number
}

export type Memos = SearchRepository<Memo>

export const cardsOf = (source: Pick<DataSource, 'getRepository'>) => searchable(source.getRepository(Card))

/** Cards with ids from 1. */
export const foxes = (count: number) => Array.from({ length: count }, (_, i) => ({ id: i + 1, text: 'fox' }))

export async function empty(dataSource: DataSource, ...entities: (new () => object)[]): Promise<void> {
  for (const entity of entities) await dataSource.createQueryBuilder().delete().from(entity).execute()
}

/** Memos with the codes a, b and c, each about a fox. */
export async function threeFoxes(dataSource: DataSource): Promise<Memo[]> {
  await empty(dataSource, Memo)
  const memos = dataSource.getRepository(Memo)
  return memos.save(memos.create([...'abc'].map((code) => ({ code, text: 'fox' }))))
}

/** The codes of what a search finds, in alphabetical order. */
export async function codesOf(search: PromiseLike<Memo[]>): Promise<string> {
  return (await search)
    .map(({ code }) => code)
    .sort()
    .join('')
}
