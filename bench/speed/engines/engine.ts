import type { DataSource } from 'typeorm'
import type { Corpus } from '../corpus'

type Layout = Pick<Corpus<object>, 'fields' | 'standalone'>
export type Mode = 'any' | 'all' | 'phrase' | 'prefix'

/** A search of the table `entry`, whose alias is `n`. */
export interface NativeSearch {
  from: string
  key: string
  where: string
  /** Higher is better. */
  score: string
  /** The query in the database's own syntax. It goes wherever the others say `:text`. */
  text: string
}

/** What the benchmark must know about one database. */
export interface Engine {
  placeholder(position: number): string
  /** Builds the database's own index over the table `entry`, and has the database keep it in step. */
  nativeIndex(layout: Layout): string[]
  nativeSearch(layout: Layout, words: readonly string[], mode: Mode): NativeSearch
  /** The bytes that `nativeIndex` added. */
  nativeBytes(dataSource: DataSource): Promise<number>
  /** Gives a table fresh planner statistics. */
  analyze(table: string): string
  /** The bytes of the tables whose names start with `prefix`, with their indexes. */
  bytesOf(dataSource: DataSource, prefix: string): Promise<number>
}
