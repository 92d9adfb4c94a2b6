import type { IndexDefinition } from '../../definition/index-definition'
import type { Key } from '../../definition/key-parts'
import { entryOf } from '../../util/collections'
import { OWN_ROWS, type Route } from './routes'

/** A written row that some documents depend on. */
export interface Touch {
  route: Route
  key: Key
  /** This transaction inserted the row, so no other can have indexed it or linked to it yet. */
  isNew?: boolean
  /** This transaction holds a lock on the row. */
  isLocked?: boolean
  /** The write deleted the row. Under row-level security, not finding it would prove nothing. */
  isDeleted?: boolean
}

/** Whether the touched row is one of the searchable entity itself, and not a related one. */
export function isDocument(touch: Touch | undefined): boolean {
  return touch?.route.id === OWN_ROWS
}

/** A set of touches. */
export class Touches {
  private readonly byIndex = new Map<IndexDefinition, Map<string, Touch>>()
  size = 0

  constructor(touches: Iterable<Touch> = []) {
    for (const touch of touches) this.add(touch)
  }

  add(touch: Touch): void {
    const touches = entryOf(this.byIndex, touch.route.index, () => new Map<string, Touch>())
    const before = touches.size
    touches.set(`${touch.route.id}\0${touch.key.join('\0')}`, touch)
    this.size += touches.size - before
  }

  of(index: IndexDefinition): Touch[] {
    return [...(this.byIndex.get(index)?.values() ?? [])]
  }

  all(): Touch[] {
    return [...this.byIndex.keys()].flatMap((index) => this.of(index))
  }
}
