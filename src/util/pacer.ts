import { setImmediate } from 'node:timers/promises'

const MILLISECONDS_PER_TURN = 10

/** Lets long work give way to the event loop now and then, and ends it there once `signal` has fired. */
export class Pacer {
  private turnEnds = performance.now() + MILLISECONDS_PER_TURN

  constructor(private readonly signal?: AbortSignal) {}

  /** Asked before `pause`, so that a loop makes no promise for each of its steps. */
  get isDue(): boolean {
    return this.signal?.aborted === true || performance.now() > this.turnEnds
  }

  async pause(): Promise<void> {
    await setImmediate()
    this.signal?.throwIfAborted()
    this.turnEnds = performance.now() + MILLISECONDS_PER_TURN
  }
}
