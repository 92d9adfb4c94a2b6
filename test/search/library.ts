import { EntitySchema, type DataSource, type EntitySchemaColumnOptions } from 'typeorm'
import { defineSearchable, searchable } from '../../src'
import type { TestDatabase } from '../support/databases'
import { useSearchable } from '../support/search-source'

export interface Writer {
  id: number
  name: string | null
}

export interface Shelf {
  id: number
  name: string
  floor: number
}

export interface Book {
  id: number
  text: string
  owner: number | null
  title: string | null
  tags: string[] | null
  /** An array column on PostgreSQL, and JSON elsewhere. */
  sizes: number[] | null
  /** A text column, whose transformer joins the items. */
  notes: string[] | null
  details: { year?: number; press?: { city: string } } | null
  writer: Writer | null
  shelves: Shelf[]
}

/** Each index has the same rows, and other standalone fields. A filter must find the same in all of them. */
export const INDEXES = {
  none: [],
  lists: ['tags', 'sizes', 'notes', 'details.year', 'shelves', 'shelves.name'],
  all: [
    'owner',
    'title',
    'tags',
    'sizes',
    'notes',
    'details.year',
    'details.press.city',
    'writer',
    'writer.name',
    'shelves',
    'shelves.name',
    'shelves.floor',
  ],
}

export type IndexName = keyof typeof INDEXES

function entitiesFor({ family }: TestDatabase) {
  const id = { type: Number, primary: true }
  const nullable = (options: EntitySchemaColumnOptions) => ({ ...options, nullable: true })
  const joined = {
    to: (items: string[] | null) => items?.join(';') ?? null,
    from: (text: string | null) => (text === null ? null : text.split(';').filter(Boolean)),
  }
  const book = new EntitySchema<Book>({
    name: 'book',
    columns: {
      id,
      text: { type: String, default: 'book' },
      owner: nullable({ type: Number }),
      title: nullable({ type: String }),
      tags: nullable({ type: 'simple-array' }),
      sizes: nullable(family === 'postgres' ? { type: 'int', array: true } : { type: 'simple-json' }),
      notes: nullable({ type: String, transformer: joined }),
      details: nullable({
        type: family === 'postgres' ? 'jsonb' : family === 'mysql' ? 'json' : 'simple-json',
      }),
    },
    relations: {
      writer: { type: 'many-to-one', target: 'writer' },
      shelves: { type: 'many-to-many', target: 'shelf', joinTable: true },
    },
  })
  for (const [name, standalone] of Object.entries(INDEXES))
    defineSearchable<any>(book, { name, fields: ['text'], standalone })
  return [
    book,
    new EntitySchema<Writer>({ name: 'writer', columns: { id, name: nullable({ type: String }) } }),
    new EntitySchema<Shelf>({
      name: 'shelf',
      columns: { id, name: { type: String }, floor: { type: Number } },
    }),
  ]
}

export const WRITERS: Writer[] = ['apple', 'Zoo', null].map((name, i) => ({ id: i + 1, name }))
export const SHELVES: Shelf[] = ['apple', 'work', 'Zoo'].map((name, i) => ({ id: i + 1, name, floor: i % 2 }))

/** These books, with ids from 1, for the tests of the enclosing `describe`. */
export function useLibrary(database: TestDatabase, rows: readonly Partial<Book>[]) {
  const dataSource: () => DataSource = useSearchable(database, entitiesFor(database))
  const books = () => searchable(dataSource().getRepository<Book>('book'))
  beforeAll(async () => {
    await dataSource().manager.save('writer', WRITERS)
    await dataSource().manager.save('shelf', SHELVES)
    await books().save(rows.map((row, i) => ({ ...row, id: i + 1 })))
  })
  return { dataSource, books, search: (index: IndexName) => books().search('book').within(index) }
}
