import { Column, DeleteDateColumn, Entity, PrimaryColumn } from 'typeorm'
import { Searchable, SearchField, StandaloneField, VectorField } from '../../src'

@Entity()
@Searchable()
export class Article {
  @PrimaryColumn() id: number
  @Column({ default: '' }) @SearchField({ weight: 3 }) title: string
  @Column({ default: '' }) @SearchField() body: string
  @Column({ default: 'news' }) @StandaloneField() genre: string
  @Column({ default: 0 }) @StandaloneField() likes: number
  /** Only SQL can filter by it. */
  @Column({ default: 0 }) owner: number
  @DeleteDateColumn() deletedAt: Date | null
  @Column({ type: 'simple-json', nullable: true }) @VectorField({ dimensions: 3 }) embedding: number[] | null
}

/** The vector that lies so many degrees from `at(0)`. */
export function at(degrees: number): number[] {
  return [Math.cos((degrees * Math.PI) / 180), Math.sin((degrees * Math.PI) / 180), 0]
}

export function cosineOf(a: readonly number[], b: readonly number[]): number {
  return a.reduce((sum, one, i) => sum + one * b[i], 0) / Math.hypot(...a) / Math.hypot(...b)
}
