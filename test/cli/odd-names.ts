import 'reflect-metadata'
import { Column, DataSource, Entity, JoinTable, ManyToMany, PrimaryColumn } from 'typeorm'
import { Searchable, SearchField, withSearch } from '../../src'

@Entity('Café group')
export class Group {
  @PrimaryColumn({ name: 'key' }) id: number
  @Column() name: string
}

@Entity('order')
@Searchable()
export class Order {
  @PrimaryColumn({ name: 'Order; no' }) id: number
  @Column() @SearchField() text: string
  @ManyToMany(() => Group) @JoinTable({ name: 'In group' }) @SearchField({ paths: ['name'] }) groups: Group[]
}

export const ENTITIES = [Group, Order]
export const SETTINGS = { tablePrefix: 'find_' }

const connection = JSON.parse(
  process.env.CONNECTION ?? '{ "type": "better-sqlite3", "database": ":memory:" }',
)

export default new DataSource(withSearch({ ...connection, entities: ENTITIES }, SETTINGS))
