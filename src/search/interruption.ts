import type { QueryRunner } from 'typeorm'

/**
 * Thrown by a search that needs some upkeep done first. The search gives its connection back, so that searches which
 * wait cannot starve that work of connections. It starts again when the work has ended.
 */
export class Interruption extends Error {
  constructor(
    /** Names the work in `Search.awaited`, so that one search does not ask for it twice. */
    readonly topic: string,
    /** Gets the user's own runner, if the search has one. What it returns is kept in `Search.awaited`. */
    readonly work: (runner: QueryRunner | undefined) => Promise<unknown>,
    /** Whether the search then runs on the primary, because a replica may not have the work's result yet. */
    readonly needsPrimary: boolean,
  ) {
    super(`A search was interrupted for ${topic}.`)
  }
}
