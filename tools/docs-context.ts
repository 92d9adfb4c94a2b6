// What the manual's examples may use without importing or declaring it.
import type * as orm from 'typeorm'
import type * as search from '../src'
import type * as sample from './docs/sample'

declare global {
  type Tag = sample.Tag
  const Tag: typeof sample.Tag
  type User = sample.User
  const User: typeof sample.User
  type Category = sample.Category
  const Category: typeof sample.Category
  type Post = sample.Post
  const Post: typeof sample.Post

  const embed: (text: string) => Promise<number[]>
  const url: string
  const dataSource: orm.DataSource
  const manager: orm.EntityManager
  const posts: search.SearchRepository<Post>

  const Column: typeof orm.Column
  const DataSource: typeof orm.DataSource
  const Entity: typeof orm.Entity
  const JoinTable: typeof orm.JoinTable
  const ManyToMany: typeof orm.ManyToMany
  const PrimaryGeneratedColumn: typeof orm.PrimaryGeneratedColumn
  const Searchable: typeof search.Searchable
  const searchable: typeof search.searchable
  const SearchField: typeof search.SearchField
  const StandaloneField: typeof search.StandaloneField
  const withSearch: typeof search.withSearch
}
