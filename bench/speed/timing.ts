export interface Timing {
  median: number
  mean: number
  p95: number
  p99: number
}

export async function millisecondsOf(work: () => PromiseLike<unknown>): Promise<number> {
  const start = performance.now()
  await work()
  return performance.now() - start
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length)
}

export function timingOf(samples: readonly number[]): Timing {
  const sorted = [...samples].sort((a, b) => a - b)
  const percentile = (share: number) => sorted[Math.ceil(share * sorted.length) - 1]
  return {
    median: sorted[sorted.length >> 1],
    mean: samples.reduce((sum, sample) => sum + sample, 0) / samples.length,
    p95: percentile(0.95),
    p99: percentile(0.99),
  }
}

/** Gives each input to every contender. They take turns at going first, so that none profits from the others. */
export async function race<Input, Name extends string>(
  inputs: readonly Input[],
  contenders: Record<Name, (input: Input) => PromiseLike<unknown>>,
  before?: () => Promise<unknown>,
): Promise<Record<Name, Timing>> {
  const names = Object.keys(contenders) as Name[]
  const samples = names.map((): number[] => [])
  for (const [round, input] of inputs.entries()) {
    await before?.()
    const order = names.map((_, turn) => (round + turn) % names.length)
    // Rotation alone would leave each of three contenders behind the same other one.
    if (Math.floor(round / names.length) % 2 === 1) order.reverse()
    for (const i of order) samples[i].push(await millisecondsOf(() => contenders[names[i]](input)))
  }
  return Object.fromEntries(names.map((name, i) => [name, timingOf(samples[i])])) as Record<Name, Timing>
}

/** How many inputs a second `clients` get through, when each takes the next as soon as it has its answer. */
export async function throughputOf<Input>(
  inputs: readonly Input[],
  clients: number,
  work: (input: Input) => PromiseLike<unknown>,
): Promise<number> {
  const waiting = inputs.values()
  const client = async () => {
    for (const input of waiting) await work(input)
  }
  const milliseconds = await millisecondsOf(() => Promise.all(Array.from({ length: clients }, client)))
  return (1000 * inputs.length) / milliseconds
}

/** How long `work` takes, and the longest time for which it keeps a timer from running, in milliseconds. */
export async function wallAndHoldOf(
  work: () => PromiseLike<unknown>,
): Promise<{ wall: number; hold: number }> {
  let [last, hold] = [performance.now(), 0]
  const endGap = () => {
    const now = performance.now()
    hold = Math.max(hold, now - last)
    last = now
  }
  const timer = setInterval(endGap, 1)
  const wall = await millisecondsOf(work).finally(() => clearInterval(timer))
  // No timer ends the last gap, which is the only one if the work never yields.
  endGap()
  return { wall, hold }
}
