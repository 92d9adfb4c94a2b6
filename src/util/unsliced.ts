/** V8 copies a shorter slice by itself. */
const SHORTEST_SLICE = 13

/** The same text in memory of its own. A slice that is kept would keep all of the string that it was cut from. */
export function unsliced(text: string): string {
  return text.length < SHORTEST_SLICE ? text : [text[0], text.slice(1)].join('')
}
