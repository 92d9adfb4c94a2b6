/** For work that no caller awaits. TypeORM's logger is silent by default, and this must be seen. */
export function reportError(error: unknown): void {
  console.error(`typeorm-searchable: ${error instanceof Error ? error.message : String(error)}`)
}

export function warn(message: string): void {
  console.warn(`typeorm-searchable: ${message}`)
}

/** For progress. It goes to the standard error, which leaves a program's own output as it is. */
export function inform(message: string): void {
  process.stderr.write(`typeorm-searchable: ${message}\n`)
}
