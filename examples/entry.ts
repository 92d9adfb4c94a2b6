import {
  Column,
  Entity,
  PrimaryColumn,
  Table,
  TableColumn,
  type MigrationInterface,
  type QueryRunner,
} from 'typeorm'
import { Searchable, SearchField, StandaloneField } from '../src'

/** One meaning in the WordNet dictionary. */
@Entity('entry')
@Searchable()
export class Entry {
  @PrimaryColumn() id: number
  @Column('text') @SearchField({ weight: 3 }) words: string
  @Column('text') @SearchField() gloss: string
  @Column('text') @StandaloneField() kind: string
  @Column('text', { nullable: true }) @StandaloneField() topic: string | null
  /** How often this meaning occurs in the texts that WordNet's makers tagged. */
  @Column() @StandaloneField() uses: number
}

export class CreateEntries1700000000000 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    const texts = ['words', 'gloss', 'kind'].map((name) => ({ name, type: 'text' }))
    const columns = [{ name: 'id', type: 'integer', isPrimary: true }, ...texts]
    await runner.createTable(new Table({ name: 'entry', columns }))
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropTable('entry')
  }
}

/** Empties the table. The demo then fills it, and renews the index. */
export class AddTopics1700000000001 implements MigrationInterface {
  async up(runner: QueryRunner): Promise<void> {
    await runner.clearTable('entry')
    await runner.addColumns('entry', [
      new TableColumn({ name: 'topic', type: 'text', isNullable: true }),
      new TableColumn({ name: 'uses', type: 'integer' }),
    ])
  }

  async down(runner: QueryRunner): Promise<void> {
    await runner.dropColumns('entry', ['topic', 'uses'])
  }
}
