import { Column, Entity, ManyToOne, PrimaryColumn, type DataSource } from 'typeorm'
import { Searchable, searchable, SearchField, searchStatus, StandaloneField } from '../../src'
import { eventually } from '../support/eventually'

@Entity('desk')
export class Desk {
  @PrimaryColumn() id: number
  @Column() name: string
}

/** How often the text of a ticket has been analysed. */
export const analysed = { count: 0 }

function checked(text: string): string {
  analysed.count++
  if (text.includes('poison')) throw new Error('This text cannot be read.')
  return text
}

@Entity('ticket')
@Searchable()
export class Ticket {
  @PrimaryColumn() id: number
  @Column() @StandaloneField({ scope: true }) tenant: string
  @Column({ default: 'open' }) @StandaloneField() state: string
  @Column() @SearchField({ transform: checked }) text: string
  @ManyToOne(() => Desk) @SearchField({ paths: ['name'] }) desk: Desk | null
}

export const HELP_DESK = [Ticket, Desk]

type Source = Pick<DataSource, 'getRepository'>

export const ticketsOf = (source: Source) => searchable(source.getRepository(Ticket))

export const searchIn = (source: Source, text: string, tenant = 'acme') =>
  ticketsOf(source).search(text).where('tenant', tenant)

/** The keys that a search finds, in ascending order. */
export async function found(source: Source, text: string, tenant?: string): Promise<number[]> {
  return (await searchIn(source, text, tenant).getKeys()).sort((a, b) => a - b)
}

/** SQL that inserts `count` tickets, with ids from `first`. */
export function insertion(first: number, count: number, text: string, tenant = 'acme'): string {
  const rows = Array.from({ length: count }, (_, i) => `(${first + i}, '${tenant}', '${text}')`)
  return `INSERT INTO ticket (id, tenant, text) VALUES ${rows.join(', ')}`
}

export async function queueOf(dataSource: DataSource): Promise<{ queued: number; failing: number }> {
  const { queued, failing } = (await searchStatus(dataSource)).find(({ index }) => index === 'ticket')!
  return { queued, failing }
}

/** A process rests between small backlogs, so it may take more than one search until only `queued` entries are left. */
export function searchUntil(
  dataSource: DataSource,
  queued: number,
  search: () => Promise<unknown>,
): Promise<void> {
  return eventually(async () => {
    await search()
    expect(await queueOf(dataSource)).toMatchObject({ queued })
  })
}
