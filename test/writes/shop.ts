import {
  Column,
  Entity,
  JoinColumn,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type Relation,
} from 'typeorm'
import { Searchable, SearchField, StandaloneField } from '../../src'

// Every name is in lower case, so the same raw SQL runs on all databases.

const CASCADE = { onDelete: 'CASCADE', onUpdate: 'CASCADE' } as const

@Entity('region')
export class Region {
  @PrimaryColumn() id: number
  @Column() name: string
}

@Entity('maker')
export class Maker {
  @PrimaryColumn() id: number
  @Column() name: string
  @ManyToOne(() => Region, CASCADE) @JoinColumn({ name: 'region_id' }) region: Region | null
}

/** No index reads it, but its deletes reach items. */
@Entity('seller')
export class Seller {
  @PrimaryColumn() id: number
}

@Entity('photo')
export class Photo {
  @PrimaryColumn() id: number
  @Column() name: string
}

@Entity('tag')
@Searchable()
export class Tag {
  @PrimaryColumn({ length: 20 }) code: string
  @Column() @SearchField() name: string
  @ManyToMany(() => Item, (item) => item.tags, CASCADE) @SearchField({ paths: ['name'] }) items: Item[]
}

@Entity('item')
@Searchable({ when: ({ price }: Item) => price > 1 })
export class Item {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @Column({ default: 2 }) @StandaloneField() price: number
  @ManyToOne(() => Seller, CASCADE) @JoinColumn({ name: 'seller_id' }) seller: Seller | null

  @ManyToOne(() => Maker, CASCADE)
  @JoinColumn({ name: 'maker_id' })
  @SearchField({ paths: ['name', 'region.name'] })
  maker: Maker | null

  @ManyToOne(() => Photo, { onDelete: 'SET NULL', onUpdate: 'SET NULL' })
  @JoinColumn({ name: 'photo_id' })
  @SearchField({ paths: ['name'] })
  photo: Photo | null

  @ManyToMany(() => Tag, (tag) => tag.items, CASCADE)
  @JoinTable({ name: 'link', joinColumn: { name: 'item_id' }, inverseJoinColumn: { name: 'tag_code' } })
  @SearchField({ paths: ['name'] })
  tags: Tag[]

  @OneToMany(() => Remark, (remark) => remark.item) @SearchField({ paths: ['name'] }) remarks: Remark[]
}

@Entity('remark')
@Searchable()
export class Remark {
  @PrimaryColumn() id: number
  @Column() @SearchField() name: string
  @Column({ default: 0 }) views: number
  @ManyToOne(() => Item, (item) => item.remarks, CASCADE)
  @JoinColumn({ name: 'item_id' })
  item: Relation<Item> | null
}

export const SHOP = [Region, Maker, Seller, Photo, Tag, Item, Remark]
