// `npm run typecheck:all` compiles this file. Each expected error fails the check if it stops being one.
import type { DataSource, EntitySchema } from 'typeorm'
import { searchable, searchAll, type SearchAllBuilder, type SearchRepository } from '../../src'
import { Product } from './shop'

interface Park {
  id: string
  trees: number
  gate: { lat: number; lng: number }
}
declare const Park: EntitySchema<Park>

export async function hitsNarrow(dataSource: DataSource, products: SearchRepository<Product>) {
  const parks = searchable(dataSource.getRepository(Park))
  const ofBuilders = searchAll([products.search('oak'), parks.search('oak')])
  const ofEntities = searchAll(dataSource, [Product, Park], 'oak')
  const seen: [number, string][] = []
  for (const hit of [...(await ofBuilders.take(5).getHits()), ...(await ofEntities.paginate()).hits]) {
    if (hit.source === 0) seen.push([hit.key, hit.entity.name])
    else seen.push([hit.entity.trees, hit.key])
    // @ts-expect-error only a park has trees
    seen.push([hit.entity.trees, hit.entityName])
    // @ts-expect-error the list has two items
    if (hit.source === 2) seen.pop()
  }
  const wide: SearchAllBuilder<Product | Park> = ofEntities
  const ofAnyLength: Product[] = await searchAll(['oak'].map((text) => products.search(text)))
  // @ts-expect-error only a product has a name
  ofBuilders.where('name', 'oak')
  // @ts-expect-error a repository is no builder
  searchAll([products])
  return [seen, wide, ofAnyLength]
}

export async function places(parks: SearchRepository<Park>) {
  const search = parks.search('oak')
  const [{ distance }] = await search.near('gate', { lat: 1, lng: 2 }, { radius: 3, sort: true }).getHits()
  search.near('gate', { type: 'Point', coordinates: [2, 1] })
  // @ts-expect-error no such field
  search.near('gaet', { lat: 1, lng: 2 })
  // @ts-expect-error no longitude
  search.near('gate', { lat: 1, lon: 2 })
  // @ts-expect-error no east
  search.inBox('gate', { south: 0, west: 0, north: 1 })
  return distance satisfies number | undefined
}
