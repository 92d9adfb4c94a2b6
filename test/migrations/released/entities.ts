import { EntitySchema } from 'typeorm'
import type * as Library from '../../../src'
import type { TestDatabase } from '../../support/databases'

export interface Tale {
  id: number
  tenant: string
  title: string
  body: string
  rating: number
  deletedAt: Date | null
  tags: { id: number; name: string }[]
}

type Release = Pick<typeof Library, 'defineSearchable'>

/** The entities of every dump, made searchable by the release that wrote them or by today's code. */
export function entitiesFor({ defineSearchable }: Release) {
  const Tag = new EntitySchema<Tale['tags'][number]>({
    name: 'tag',
    columns: { id: { type: Number, primary: true }, name: { type: String } },
  })
  const Tale = new EntitySchema<Tale>({
    name: 'tale',
    columns: {
      id: { type: Number, primary: true },
      tenant: { type: String },
      title: { type: String },
      body: { type: String },
      rating: { type: Number },
      deletedAt: { type: Date, nullable: true, deleteDate: true },
    },
    relations: { tags: { type: 'many-to-many', target: 'tag', joinTable: true } },
  })
  const Part = new EntitySchema<{ code: string; text: string }>({
    name: 'part',
    columns: { code: { type: String, primary: true }, text: { type: String } },
  })
  defineSearchable(Tale, {
    fields: { title: { weight: 3 }, body: { html: true }, tags: { paths: ['name'] } },
    standalone: { tenant: { scope: true }, rating: true },
  })
  defineSearchable(Part, { fields: ['text'], language: 'german' })
  return { Tag, Tale, Part }
}

/** The further entities of a full dump. `memoFields` have changed since it was written. */
export function furtherEntitiesFor(
  { defineSearchable }: Release,
  { family }: TestDatabase,
  memoFields: ('text' | 'heading')[],
) {
  const [id, text] = [{ type: Number, primary: true }, { type: String }]
  const Line = new EntitySchema<{ bill: string; position: number; text: string }>({
    name: 'line',
    columns: { bill: { type: String, primary: true }, position: id, text },
  })
  const Token = new EntitySchema<{ id: string; text: string }>({
    name: 'token',
    columns: { id: { type: family === 'postgres' ? 'uuid' : String, primary: true }, text },
  })
  const Serial = new EntitySchema<{ id: string; text: string }>({
    name: 'serial_number',
    columns: { id: { type: 'bigint', primary: true, unsigned: family === 'mysql' }, text },
  })
  const Scroll = new EntitySchema<{ id: number; text: string }>({
    name: 'scroll',
    columns: { id, text: { type: family === 'mysql' ? 'longtext' : 'text' } },
  })
  const Memo = new EntitySchema<{ id: number; heading: string; text: string }>({
    name: 'memo',
    columns: { id, heading: text, text },
  })
  for (const entity of [Line, Token, Serial, Scroll])
    defineSearchable(entity as EntitySchema<{ text: string }>, { fields: ['text'] })
  defineSearchable(Memo, { fields: memoFields })
  return { Line, Token, Serial, Scroll, Memo }
}

export const TOKEN = '0b9f5c1e-7d3a-4c58-9e21-6a4f8d2b7c10'

/** A key that formats 1 and 2 stored as a negative number. On MySQL it is unsigned, and beyond 2^63. */
export function serialOn({ family }: TestDatabase): string {
  return family === 'mysql' ? '18446744073709551610' : '-6'
}
