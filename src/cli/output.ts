/** An entity's key or score may hold a bigint, which JSON has no spelling for. */
export function printJson(data: unknown): void {
  console.log(
    JSON.stringify(data, (_, value: unknown) => (typeof value === 'bigint' ? String(value) : value), 2),
  )
}

/** Some properties of `rows` as aligned columns, headed by their names. */
export function printTable<Row>(rows: readonly Row[], columns: readonly (keyof Row & string)[]): void {
  const lines = [columns, ...rows.map((row) => columns.map((column) => String(row[column])))]
  const widths = lines[0].map((_, i) => Math.max(...lines.map((cells) => cells[i].length)))
  for (const cells of lines)
    console.log(
      cells
        .map((cell, i) => cell.padEnd(widths[i]))
        .join('  ')
        .trimEnd(),
    )
}

export function printError(error: unknown): void {
  // A host that refuses each of its addresses gives an error without a message.
  const first: unknown = error instanceof AggregateError ? error.errors[0] : error
  console.error(`error: ${oneLine(first instanceof Error ? first.message : String(first))}`)
}

/** Also keeps users' text from steering the terminal. */
export function oneLine(text: string): string {
  return text.replace(/[\s\p{Cc}]+/gu, ' ').trim()
}
