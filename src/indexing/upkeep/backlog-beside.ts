import type { QueryRunner } from 'typeorm'
import type { IndexDefinition } from '../../definition/index-definition'
import { Connection, type Reader } from '../../dialects/connection'
import type { IndexReader } from '../../storage/index-store'
import { isInTransaction } from '../../typeorm/transaction-state'
import { chunks, groupBy } from '../../util/collections'
import { Adoption } from '../queue/adoption'
import { documentsBehind, readBacklog } from '../queue/backlog-documents'
import { drainCaptured } from '../queue/drain'
import type { OutboxEntry } from '../queue/outbox'
import type { SearchContext } from '../search-context'
import { inUpkeepTransaction } from '../sync/connections'
import type { Targets } from '../sync/read-documents'
import { isDocument } from '../sync/touches'
import { withRunner } from '../sync/transactions'
import type { Visibility } from '../sync/visibility'

/** The most entries that upkeep keeps in memory. */
const MAX_ENTRIES = 200_000
const ENTRIES_PER_STATEMENT = 1000

/** What upkeep does about the writes that bypassed the subscriber, and that no search has worked off yet. */
export class BacklogBeside {
  constructor(
    private readonly context: SearchContext,
    private readonly runner: QueryRunner | undefined,
    private readonly data: Reader,
    private readonly visibility: Visibility,
    private readonly index: IndexDefinition,
  ) {}

  /** Not inside a user's transaction, which must not hold the lease. */
  async workOff(): Promise<void> {
    const { context, runner, index } = this
    if (await withRunner(context, runner, (own) => Promise.resolve(isInTransaction(own)))) return
    await drainCaptured(context, runner, { indexes: [index], dueAt: Date.now() })
  }

  /** The documents that searches read from the table, and that are therefore not out of step. */
  async documents(store: IndexReader): Promise<Set<string>> {
    const found = new Set<string>()
    if (this.context.settings.sync === 'queue') return found
    const entries = (await this.entries()).filter(({ attempts }) => attempts === 0)
    for await (const page of documentsBehind(this.data, store, this.index, this.visibility, entries))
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
    return readBacklog(this.context, this.data, this.index, this.visibility, MAX_ENTRIES)
  }

  private async discard(entries: readonly OutboxEntry[]): Promise<void> {
    const { context, runner, visibility } = this
    const adoption = new Adoption(context, this.index)
    for (const some of chunks(entries, ENTRIES_PER_STATEMENT)) {
      await withRunner(context, runner, (own) =>
        inUpkeepTransaction(context, own, visibility, () => adoption.discard(new Connection(own), some)),
      )
    }
  }
}
