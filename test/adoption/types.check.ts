// `npm run typecheck:all` compiles this file. Each expected error fails the check if it stops being one.
import type { TypeOrmModuleOptions } from '@nestjs/typeorm'
import { DataSource, Equal, In, MoreThan, Not, type FindOptionsWhere, type Repository } from 'typeorm'
import {
  defineSearchable,
  searchable,
  SearchField,
  searchMixin,
  withSearch,
  type FacetCount,
} from '../../src'
import { Post } from '../search/blog'

export async function whatCompiles(repository: Repository<Post>) {
  const posts = searchable(repository)
  const search = posts.search('fox', { fields: ['title'] })
  search
    .where('genre', 'tale')
    .where('rating', MoreThan(3))
    .where({ genre: In(['tale']), featured: true })
  search.where('author', 1).where('publishedAt', null).orderBy('rating', 'DESC').relations({ author: true })
  search
    .where('tags', Equal([]))
    .where('tags.name', Equal(['red']))
    .where({ tags: Not({ name: 'red' }) })

  defineSearchable(Post, {
    fields: {
      title: { transform: (title) => title.trim() },
      tags: { paths: ['name'], transform: (name: string) => name.trim() },
    },
  })
  SearchField({ transform: (markdown) => markdown.trim() })
  SearchField({ transform: (price: number) => price.toFixed() })

  const existing: FindOptionsWhere<Post> | FindOptionsWhere<Post>[] = [
    { author: { name: 'Ada' } },
    { views: 1 },
  ]
  search
    .where(existing)
    .orderBy('tags.name', 'asc')
    .boost('genre', { equals: 'tale' })
    .distinctBy('author.id')
  const names: FacetCount<string>[] = (await search.getFacets(['tags.name'], { multiSelect: true }))[
    'tags.name'
  ]
  const latest: Date | null = (await posts.similar(1).getRangeFacet('publishedAt', [new Date()])).max
  const listed: Post[] = await (await search.applyTo(repository.createQueryBuilder())).getMany()

  const stillRepository: Repository<Post> = posts
  const entities: Post[] = await repository.extend(searchMixin()).search('fox')
  const keys: number[] = await search.getKeys()
  const genres: FacetCount<string>[] = (await search.getFacets(['genre'])).genre
  return [stillRepository, entities, keys, genres, names, latest, listed]
}

export async function whatDoesNot(repository: Repository<Post>) {
  const search = searchable(repository).search('fox')
  // @ts-expect-error no such field
  search.where('gnere', 'tale')
  // @ts-expect-error no such field
  search.where({ gnere: 'tale' })
  // @ts-expect-error no such field
  search.orderBy('gnere')
  // @ts-expect-error no such field
  await search.getFacets(['gnere'])
  // @ts-expect-error no such field
  searchable(repository).search('fox', { fields: ['titel'] })
  // @ts-expect-error no such field
  repository.extend(searchMixin()).search('fox').where('gnere', 'tale')
  // @ts-expect-error no such field
  defineSearchable(Post, { fields: ['titel'] })
  // @ts-expect-error no such relation
  search.relations({ autor: true })
  // @ts-expect-error a string for a number
  search.where('rating', 'high')
  // @ts-expect-error a string for a number
  search.where({ rating: MoreThan('high') })
  // @ts-expect-error undefined would widen the search
  search.where('genre', undefined)
  // @ts-expect-error no such field
  search.boost('ratnig')
  // @ts-expect-error a string for a number
  search.boost('rating', { equals: 'high' })
  // @ts-expect-error a number for a date
  await search.getRangeFacet('publishedAt', [1])
  // @ts-expect-error no such field
  search.where([{ author: { nmae: 'Ada' } }])
  // @ts-expect-error the key is a number
  await search.explain('1')
}

// Every property of Nest's options is optional.
declare const nestOptions: TypeOrmModuleOptions
export const forNest: TypeOrmModuleOptions = withSearch(nestOptions)
export const forMigrations = new DataSource(withSearch(nestOptions))
