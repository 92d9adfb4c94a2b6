import { AsyncVariable } from './async-variable'
import { entryOf } from './collections'

interface Queue {
  tail: Promise<unknown>
}

/**
 * One holder's turn at a resource. Calls that the holder makes for the same resource queue inside this turn, so
 * nesting cannot deadlock.
 */
interface Turn extends Queue {
  resource: object
  open: boolean
  outer: Turn | undefined
}

const queues = new WeakMap<object, Queue>()
const currentTurn = new AsyncVariable<Turn>()

/** Runs `work` once every earlier call for `resource` has finished, except the calls that it is nested in. */
export function exclusively<Result>(resource: object, work: () => Promise<Result>): Promise<Result> {
  const outer = currentTurn.get()
  const queue = heldTurn(outer, resource) ?? entryOf(queues, resource, () => ({ tail: Promise.resolve() }))
  const turn: Turn = { resource, open: true, outer: heldTurn(outer), tail: Promise.resolve() }
  const result = queue.tail.then(() => currentTurn.run(turn, work))
  const close = (): Promise<unknown> => {
    turn.open = false
    return turn.tail
  }
  queue.tail = result.then(close, close)
  return result
}

/** Whether the caller is nested in a call for `resource`. */
export function isHolding(resource: object): boolean {
  return heldTurn(currentTurn.get(), resource) !== undefined
}

function heldTurn(turn: Turn | undefined, resource?: object): Turn | undefined {
  while (turn && !(turn.open && (!resource || turn.resource === resource))) turn = turn.outer
  return turn
}
