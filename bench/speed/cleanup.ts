const steps: (() => Promise<unknown>)[] = []

export function onCleanUp(step: () => Promise<unknown>): void {
  steps.push(step)
}

/** Removes every database and index that was made since the last call, the newest first. */
export async function cleanUp(): Promise<void> {
  for (let step = steps.pop(); step; step = steps.pop()) await step().catch(console.error)
}
