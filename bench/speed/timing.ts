import { setImmediate } from 'node:timers/promises'

/** A contender leaves a race once it has taken this long, and has answered this many inputs. */
const [BUDGET_MS, LEAST_SAMPLES] = [10_000, 5]

/** What one contender did in a race, in the order of the inputs. */
export interface Run {
  /** In milliseconds. */
  samples: number[]
  answers: unknown[]
  /** Whether it ran out of time before the last input. */
  isCut: boolean
}

export async function millisecondsOf(work: () => PromiseLike<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)
}

export function percentile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.ceil(share * samples.length) - 1]
}

/** Over the inputs that both answered. */
export function medianRatio(ours: Run, peer: Run): number {
  const shared = Math.min(ours.samples.length, peer.samples.length)
  const median = ({ samples }: Run) => percentile(samples.slice(0, shared), 0.5)
  return median(ours) / median(peer)
}

/** Gives each input to every contender. They take turns at going first, so that none profits from the others. */
export async function race<Input, Name extends string>(
  inputs: readonly Input[],
  contenders: Record<Name, (input: Input) => PromiseLike<unknown>>,
  before?: () => Promise<unknown>,
): Promise<Record<Name, Run>> {
  const entrants = (Object.keys(contenders) as Name[]).map((name) => {
    const run: Run = { samples: [], answers: [], isCut: false }
    return { name, run, spent: 0 }
  })
  for (const [round, input] of inputs.entries()) {
    for (const { run, spent } of entrants) run.isCut = spent > BUDGET_MS && round >= LEAST_SAMPLES
    const left = entrants.filter(({ run }) => !run.isCut)
    if (left.length === 0) break
    await before?.()
    // A synchronous driver never yields, and would keep background work from running.
    await setImmediate()
    for (const entrant of round % 2 === 0 ? left : left.toReversed()) {
      const { name, run } = entrant
      const milliseconds = await millisecondsOf(async () => run.answers.push(await contenders[name](input)))
      run.samples.push(milliseconds)
      entrant.spent += milliseconds
    }
  }
  return Object.fromEntries(entrants.map(({ name, run }) => [name, run])) as Record<Name, Run>
}

/** How long `work` takes, and the longest time for which it keeps a timer from running, in milliseconds. */
export async function wallAndStallOf(
  work: () => PromiseLike<unknown>,
): Promise<{ wall: number; stall: number }> {
  let [last, stall] = [performance.now(), 0]
  const endGap = () => {
    const now = performance.now()
    stall = Math.max(stall, now - last)
    last = now
  }
  const timer = setInterval(endGap, 1)
  const wall = await millisecondsOf(work).finally(() => clearInterval(timer))
  // No timer ends the last gap, which is the only one if the work never yields.
  endGap()
  return { wall, stall }
}
