import {
  Column,
  DeleteDateColumn,
  Entity,
  JoinTable,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryColumn,
  type DataSource,
  type DeepPartial,
} from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField, type SearchSettings } from '../../src'
import type { TestDatabase } from '../support/databases'
import { useSearchable } from '../support/search-source'

@Entity()
export class Maker {
  @PrimaryColumn() id: number
  @Column() name: string
  @Column({ type: String, nullable: true }) country: string | null
}

@Entity()
export class Label {
  @PrimaryColumn() id: number
  @Column() name: string
  @Column({ default: false }) isHidden: boolean
}

@Entity()
@Searchable()
export class Product {
  @PrimaryColumn() id: number
  @Column({ default: '' }) @SearchField({ weight: 3 }) name: string
  @Column({ default: '' }) @SearchField() text: string
  @Column({ default: 'a' }) @StandaloneField({ scope: true }) shop: string
  @Column({ type: String, nullable: true }) @StandaloneField() brand: string | null
  @Column({ type: Number, nullable: true }) @StandaloneField() price: number | null
  @Column({ type: Number, nullable: true }) @StandaloneField() family: number | null
  @Column({ type: Date, nullable: true }) @StandaloneField() addedAt: Date | null
  @Column({ default: 0 }) stock: number
  @Column({ type: String, nullable: true }) colour: string | null
  @ManyToOne(() => Maker) @StandaloneField({ paths: ['country'] }) maker: Maker | null
  @ManyToMany(() => Label) @JoinTable() @StandaloneField({ paths: ['name'] }) labels: Label[]
  @OneToMany(() => Offer, (offer) => offer.product) @StandaloneField({ paths: ['price'] }) offers: Offer[]
  @DeleteDateColumn() deletedAt: Date | null
}

@Entity()
export class Offer {
  @PrimaryColumn() id: number
  @Column() price: number
  @ManyToOne(() => Product, (product) => product.offers) product: Product
}

export const SHOP = [Maker, Label, Product, Offer]

export async function emptyShop(dataSource: DataSource): Promise<void> {
  for (const entity of [Offer, Product, Label, Maker])
    await dataSource.createQueryBuilder().delete().from(entity).execute()
}

/** A shop for the tests of the enclosing `describe`, empty at the start of each. */
export function useShop(database: TestDatabase, settings?: SearchSettings) {
  const dataSource = useSearchable(database, SHOP, settings)
  const products = () => searchable(dataSource().getRepository(Product))
  beforeEach(() => emptyShop(dataSource()))

  /** Saves products with ids from 1. */
  const given = (...rows: DeepPartial<Product>[]) =>
    products().save(rows.map((row, i) => ({ id: i + 1, ...row })))
  /** A search of the shop "a", in which blank text finds all. */
  const search = (text = '') => products().search(text, { blank: 'all' }).where('shop', 'a')
  return { dataSource, products, given, search }
}
