import { DataSource, EntitySchema } from 'typeorm'
import { defineSearchable, withSearch } from 'typeorm-searchable'

const Post = new EntitySchema<{ id: number; title: string }>({
  name: 'post',
  columns: { id: { type: 'integer', primary: true }, title: { type: 'text' } },
})
defineSearchable(Post, { fields: ['title'] })

// sql.js, because a compiled driver fits only the version of Node that it was built for.
export default new DataSource(withSearch({ type: 'sqljs', location: 'blog.sqlite', entities: [Post] }))
