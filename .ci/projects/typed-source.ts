import { Column, DataSource, Entity, PrimaryColumn } from 'typeorm'
import { Searchable, SearchField, withSearch } from 'typeorm-searchable'

@Entity()
@Searchable()
class Post {
  @PrimaryColumn('integer') id!: number
  @Column('text') @SearchField() title!: string
}

export default new DataSource(
  withSearch({ type: 'better-sqlite3', database: 'blog.sqlite', entities: [Post] }),
)
