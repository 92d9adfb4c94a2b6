import { Column, DataSource, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn } from 'typeorm'
import { Searchable, searchable, SearchField, StandaloneField, withSearch } from '../../src'
import { embed } from './embed'
import { Category, Post, Tag, User } from './sample'

/** The values of what `docs-context.ts` declares, apart from those that depend on a database. */
export const GLOBALS = {
  ...{ Category, Post, Tag, User, embed },
  ...{ Column, DataSource, Entity, JoinTable, ManyToMany, PrimaryGeneratedColumn },
  ...{ Searchable, searchable, SearchField, StandaloneField, withSearch },
}
