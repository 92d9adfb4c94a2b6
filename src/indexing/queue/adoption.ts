import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import type { Connection } from '../../dialects/connection'
import { shortDigest } from '../../util/digest'
import { orderedId } from '../../util/ordered-id'
import type { SearchContext } from '../search-context'
import type { DocumentFailure } from '../sync/document-sources'
import { OWN_ROWS } from '../sync/routes'
import { capturedPrefix, idsStartingWith, type IdRange } from './captured'
import { Outbox, type OutboxEntry } from './outbox'

/*
 * A trigger reuses a row's entry when the row is written again. So whoever deleted such an entry after indexing the row
 * could lose a later write, and whoever kept it locked would make the application's writes wait. Instead a consumer
 * first adopts the entry: it moves it to an id that no trigger writes, which has a "+" after the index's id.
 */

/** A failure with the number of times that it has now occurred. */
export type RepeatedFailure = DocumentFailure & { attempts: number }

/** Writes the entries that one consumer of an index's backlog has adopted. Each write needs a transaction. */
export class Adoption {
  private readonly adopted: string
  /** Starts the ids that this consumer makes. */
  private readonly own: string
  private count = 0
  private readonly left = new Set<string>()

  constructor(
    private readonly context: SearchContext,
    private readonly index: IndexDefinition,
  ) {
    this.adopted = `${capturedPrefix(index)}+`
    this.own = this.adopted + orderedId().slice(0, 17)
  }

  /** Whether this consumer has neither made the entry nor had its turn at it. */
  isNew({ id }: OutboxEntry): boolean {
    return !id.startsWith(this.own) && !this.left.has(id)
  }

  /** Leaves these entries to a later consumer. */
  leave(ids: Iterable<string>): void {
    for (const id of ids) this.left.add(id)
  }

  /**
   * Returns the entries under their new ids. The copies are written first, so that nothing waits while an original is
   * locked. An original that a writer has locked stays, for the write that is not yet committed.
   */
  async adopt(data: Connection, entries: readonly OutboxEntry[]): Promise<OutboxEntry[]> {
    const outbox = new Outbox(this.context, data)
    const originals = new Map(
      entries.filter(({ id }) => !id.startsWith(this.adopted)).map((entry) => [entry.id, entry]),
    )
    const kept = entries.filter(({ id }) => !originals.has(id))
    if (originals.size === 0) return kept
    const copies = [...originals.values()].map((entry) => ({ ...entry, id: this.nextId() }))
    await outbox.put(this.index, copies)
    await this.discard(data, [...originals.values()])
    return kept.concat(copies)
  }

  /** Deletes those of `entries` that no writer has locked, or has used for another key since. */
  async discard(data: Connection, entries: readonly OutboxEntry[]): Promise<void> {
    const outbox = new Outbox(this.context, data)
    const labels = new Map(entries.map(({ id, label }) => [id, label]))
    const locked = await outbox.take({ indexes: [this.index], ids: [...labels.keys()] }, labels.size, true)
    const unchanged = locked.filter(({ id, label }) => label === labels.get(id))
    await outbox.remove(unchanged)
    for (const { id } of unchanged) labels.delete(id)
    this.leave(labels.keys())
  }

  /** Adds entries for the documents with these keys. */
  async note(data: Connection, keys: readonly Key[]): Promise<void> {
    const entries = keys.map((key) => entryFor(this.nextId(), key, 0))
    await new Outbox(this.context, data).put(this.index, entries)
  }

  /** A failing document has one entry, however often its row is written. */
  async noteFailures(data: Connection, failures: readonly RepeatedFailure[]): Promise<void> {
    const outbox = new Outbox(this.context, data)
    const entries = failures.map(({ key, attempts, error }) => ({
      ...entryFor(this.failingId(this.index.keys.documentOf(key)), key, attempts),
      error,
    }))
    await outbox.remove(entries)
    await outbox.put(this.index, entries)
  }

  /** The ids of the entries of failing documents. */
  get failing(): IdRange {
    return idsStartingWith(`${this.adopted}_`)
  }

  failingId(document: string): string {
    return this.failing.after + shortDigest(document, 22)
  }

  private nextId(): string {
    return this.own + (this.count++).toString(36).padStart(7, '0')
  }
}

function entryFor(id: string, key: Key, attempts: number): Omit<OutboxEntry, 'touch'> {
  return { id, attempts, route: OWN_ROWS, label: JSON.stringify(key) }
}
