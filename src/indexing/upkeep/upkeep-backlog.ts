import type { IndexDefinition } from '../../definition/index-definition'
import type { IndexReader } from '../../storage/index-store'
import { chunks, groupBy } from '../../util/collections'
import { Adoption } from '../queue/adoption'
import { documentsBehind, readBacklog } from '../queue/backlog-documents'
import { drainCaptured } from '../queue/drain'
import type { OutboxEntry } from '../queue/outbox'
import type { Targets } from '../sync/read-documents'
import { isDocument } from '../sync/touches'
import { Workplace } from '../sync/workplace'

/** The most entries that upkeep keeps in memory. */
const MAX_ENTRIES = 200_000
const ENTRIES_PER_STATEMENT = 1000

/** What upkeep does about the writes that bypassed the subscriber, and that no search has worked off yet. */
export class UpkeepBacklog {
  constructor(
    private readonly place: Workplace,
    private readonly index: IndexDefinition,
  ) {}

  /** Not inside a user's transaction, which must not hold the lease. */
  async workOff(): Promise<void> {
    const { place, index } = this
    if (await place.isInTransaction()) return
    await drainCaptured(new Workplace(place.context, place.runner), { indexes: [index], dueAt: Date.now() })
  }

  /** The documents that searches read from the table, and that are therefore not out of step. */
  async documents(store: IndexReader): Promise<Set<string>> {
    const found = new Set<string>()
    if (this.place.context.settings.sync === 'queue') return found
    const entries = (await this.entries()).filter(({ attempts }) => attempts === 0)
    for await (const page of documentsBehind(this.place, store, this.index, entries))
      for (const document of page.keys()) found.add(document)
    return found
  }

  /**
   * Passes on the pages of documents that are to be removed, and sees to it that no earlier write brings one back. With
   * `areAll`, the index is to be empty.
   */
  async *forgetting(pages: AsyncIterable<Targets>, areAll: boolean): AsyncGenerator<Targets> {
    await this.workOff()
    const entries = await this.entries()
    if (areAll) await this.discard(entries)
    const byDocument = groupBy(areAll ? [] : entries.filter(({ touch }) => isDocument(touch)), ({ touch }) =>
      this.index.keys.documentOf(touch!.key),
    )
    for await (const page of pages) {
      await this.discard([...page.keys()].flatMap((document) => byDocument.get(document) ?? []))
      yield page
    }
  }

  private entries(): Promise<OutboxEntry[]> {
    return readBacklog(this.place, this.index, MAX_ENTRIES)
  }

  private async discard(entries: readonly OutboxEntry[]): Promise<void> {
    const adoption = new Adoption(this.place.context, this.index)
    for (const some of chunks(entries, ENTRIES_PER_STATEMENT))
      await this.place.transact(({ data }) => adoption.discard(data, some))
  }
}
