import { Touches, type Touch } from '../indexing/sync/touches'

interface Level {
  /** The savepoint's name. The transaction itself has none. */
  name?: string
  touches: Touches
  /** Whether the outbox holds further touches of this level. */
  hasParked: boolean
  /**
   * All levels as they were before touches were first indexed inside this savepoint. Rolling it back undoes that
   * indexing, so those touches are pending again.
   */
  beforeClearing?: Level[]
}

/** A transaction's touches by the savepoint that they were made in. A name that is not open is ignored. */
export class SavepointStack {
  /** How many touches are in memory, at most. */
  size = 0
  private levels: Level[] = [emptyLevel()]

  add(touches: readonly Touch[]): void {
    const level = this.levels.at(-1)!
    this.size -= level.touches.size
    for (const touch of touches) level.touches.add(touch)
    this.size += level.touches.size
  }

  /** What was touched since the savepoint was set, or without a name in the whole transaction. */
  since(name?: string): { touches: Touches; hasParked: boolean } {
    const position = this.positionOf(name)
    const levels = position < 0 ? [] : this.levels.slice(position)
    return {
      touches: new Touches(levels.flatMap(({ touches }) => touches.all())),
      hasParked: levels.some(({ hasParked }) => hasParked),
    }
  }

  get isEmpty(): boolean {
    return this.size === 0 && !this.levels.some(({ hasParked }) => hasParked)
  }

  /** Forgets all touches. They have been indexed, or if `parked` moved to the outbox. */
  clear(parked: boolean): void {
    const before = this.levels
    this.levels = before.map(({ name, hasParked, beforeClearing = before }, i) => ({
      ...emptyLevel(name),
      hasParked: parked && (hasParked || i === before.length - 1),
      beforeClearing: name === undefined ? undefined : beforeClearing,
    }))
    this.size = 0
  }

  set(name: string): void {
    this.levels.push(emptyLevel(name))
  }

  isOutermost(name: string): boolean {
    return this.positionOf(name) === 1
  }

  release(name: string): void {
    const position = this.positionOf(name)
    if (position < 0) return
    const { touches, hasParked } = this.since(name)
    this.dropFrom(position)
    this.add(touches.all())
    this.levels.at(-1)!.hasParked ||= hasParked
  }

  /** As in SQL, the savepoint stays set. */
  rollBackTo(name: string): void {
    const position = this.positionOf(name)
    if (position < 0) return
    const { beforeClearing } = this.levels[position]
    this.dropFrom(position)
    if (beforeClearing) {
      this.levels = beforeClearing.slice(0, position)
      this.size = this.levels.reduce((size, { touches }) => size + touches.size, 0)
    }
    this.set(name)
  }

  private dropFrom(position: number): void {
    for (const { touches } of this.levels.splice(position)) this.size -= touches.size
  }

  private positionOf(name: string | undefined): number {
    return this.levels.findLastIndex((level) => level.name === name)
  }
}

function emptyLevel(name?: string): Level {
  return { name, touches: new Touches(), hasParked: false }
}
