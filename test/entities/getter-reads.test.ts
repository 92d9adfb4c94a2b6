import { Column, Entity, ManyToOne, OneToMany, PrimaryColumn, RelationId, type Relation } from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField, withoutSearchSync } from '../../src'
import { describeEachDatabase } from '../support/each-database'
import { IN_STEP, searchError, useSearchable } from '../support/search-source'
import { statementsOf } from '../support/statements'

class Address {
  @Column({ default: 'Oslo' }) city: string
}

@Entity()
class Seller {
  @PrimaryColumn() id: number
  @Column({ default: 0 }) logins: number
  @Column({ default: 'Ann' }) name: string
  @Column(() => Address) address: Address
  @ManyToOne(() => Seller) boss: Seller | null

  get title(): string {
    return `Dr ${this.name}`
  }
}

@Entity()
class Bid {
  @PrimaryColumn() id: number
  @ManyToOne(() => Offer, (offer) => offer.bids) offer: Relation<Offer>
}

/** What the getter of an offer reads, by the offer's `reads`. */
const READS = {
  nothing: (offer: Offer) => ({ ...offer }).id,
  key: (offer: Offer) => [offer.seller?.id, offer.buyerId],
  eager: (offer: Offer) => offer.agent?.name,
  path: (offer: Offer) => offer.maker?.name,
  getter: (offer: Offer) => offer.owner?.title,
  relation: (offer: Offer) => offer.buyer?.name,
  lazy: (offer: Offer) => offer.carrier,
  nested: (offer: Offer) => offer.agent?.boss?.name,
  ids: (offer: Offer) => offer.bidIds,
  hidden: (offer: Offer) => offer.secret,
  column: (offer: Offer) => offer.seller?.name,
  embedded: (offer: Offer) => offer.seller?.address?.city,
  whole: (offer: Offer) => offer.seller,
  caught(offer: Offer) {
    try {
      return offer.bids.length
    } catch {
      return 0
    }
  },
}

@Entity()
@Searchable({ when: (offer: Offer) => offer.reads !== 'when' || offer.seller?.logins === 0 })
class Offer {
  @PrimaryColumn() id: number
  @Column() reads: string
  @Column({ default: '', select: false }) secret: string
  @ManyToOne(() => Seller, { onDelete: 'SET NULL' }) @StandaloneField() seller: Seller | null
  @ManyToOne(() => Seller) @StandaloneField({ paths: ['name'] }) maker: Seller | null
  @ManyToOne(() => Seller) @StandaloneField({ paths: ['title'] }) owner: Seller | null
  @ManyToOne(() => Seller, { eager: true }) agent: Seller | null
  @ManyToOne(() => Seller) buyer: Seller | null
  @ManyToOne(() => Seller, { lazy: true }) carrier: Promise<Seller | null>
  @OneToMany(() => Bid, (bid) => bid.offer) bids: Bid[]
  @RelationId((offer: Offer) => offer.buyer) buyerId: number
  @RelationId((offer: Offer) => offer.bids) bidIds: number[]

  @SearchField()
  get text(): unknown {
    return ['fox', READS[this.reads as keyof typeof READS](this)]
  }
}

@Entity()
class Shop {
  @PrimaryColumn() id: number
  @Column({ default: 0 }) visits: number
}

@Entity()
@Searchable({ when: (advert: Advert) => advert.shop?.id !== 13 })
class Advert {
  @PrimaryColumn() id: number
  @Column({ default: 'fox' }) @SearchField() text: string
  @ManyToOne(() => Shop, { onDelete: 'SET NULL' }) @StandaloneField() shop: Shop | null
}

describeEachDatabase('what a getter or when() reads', (database) => {
  const dataSource = useSearchable(database, [Seller, Bid, Offer, Shop, Advert])
  const offers = () => searchable(dataSource().getRepository(Offer))
  const seller = { id: 1 }
  const offer = (reads: string) => ({
    id: 1,
    reads,
    seller,
    maker: seller,
    owner: seller,
    agent: seller,
    buyer: seller,
  })
  beforeAll(() => dataSource().manager.insert(Seller, seller))
  beforeEach(() => offers().delete(1))

  test.each(['nothing', 'key', 'eager', 'path', 'getter'])('is followed: %s', async (reads) => {
    await offers().insert(offer(reads))
    await dataSource().manager.update(Seller, 1, { name: `quokka ${reads}` })
    expect(await offers().search('quokka').getCount()).toBe(['nothing', 'key'].includes(reads) ? 0 : 1)
    expect([await offers().search('fox').getKeys(), await offers().verifyIndex()]).toEqual([[1], IN_STEP])
  })

  test.each([
    ['relation', 'buyer', 'Make Offer.buyer eager'],
    ['lazy', 'carrier', 'Make Offer.carrier eager'],
    ['nested', 'agent.boss', 'Make Seller.boss eager'],
    ['ids', 'bidIds', 'Make Offer.bids eager'],
    ['caught', 'bids', 'Make Offer.bids eager'],
    ['hidden', 'secret', 'It has "select: false"'],
    ['column', 'seller.name', 'Make Offer.seller eager'],
    ['embedded', 'seller.address.city', 'Make Offer.seller eager'],
    ['whole', 'seller.address.city', 'Make Offer.seller eager'],
    ['when', 'seller.logins', 'Make Offer.seller eager'],
  ])('is refused each time, with the cure: %s', async (reads, path, cure) => {
    const refusal = searchError(
      'INVALID_DEFINITION',
      `reads ${path}, whose changes the index does not follow. ${cure}`,
    )
    await expect(offers().insert(offer(reads))).rejects.toEqual(refusal)
    await withoutSearchSync(() => offers().insert(offer(reads)))
    await expect(offers().verifyIndex()).rejects.toEqual(refusal)
  })

  test('a standalone relation is followed for its key alone', async () => {
    const { manager } = dataSource()
    const adverts = searchable(manager.getRepository(Advert))
    await manager.insert(Shop, { id: 1 })
    await adverts.insert({ id: 1, shop: { id: 1 } })
    expect(
      await statementsOf(dataSource(), () => manager.increment(Shop, { id: 1 }, 'visits', 1)),
    ).toHaveLength(1)
    expect(await adverts.search('fox').where('shop', 1).getKeys()).toEqual([1])

    await manager.delete(Shop, 1)
    expect([await adverts.search('fox').where('shop', null).getKeys(), await adverts.verifyIndex()]).toEqual([
      [1],
      IN_STEP,
    ])
  })
})
